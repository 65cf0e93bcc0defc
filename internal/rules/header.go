package rules

var headerRules []fileRule
