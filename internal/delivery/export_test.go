package delivery

const MaxPlayed = maxPlayed

var Sign = (*Signer).sign
