package rules

var editRules []fileRule
