package cli

import (
	"regexp"
	"slices"
	"strings"
)

const redacted = "REDACTED"

// secretFlags take a secret as their value. A user name alone is a token.
var secretFlags = []string{"--password", "--token", "--user"}

// userInfo matches the credentials in each URL of a list.
var userInfo = regexp.MustCompile(`(^|,)(\s*[a-z]+://)?[^,]*@`)

// Redact returns a command line with its secrets blanked out.
func Redact(args []string) []string {
	clean := slices.Clone(args)
	for i, arg := range args {
		flag, value, joined := strings.Cut(arg, "=")
		prefix := flag + "="
		if !joined || !strings.HasPrefix(flag, "--") {
			flag = ""
			value = arg
			prefix = ""
			if i > 0 {
				flag = args[i-1]
			}
		}
		if slices.Contains(secretFlags, flag) || i > 0 && slices.Contains(secretFlags, args[i-1]) {
			clean[i] = prefix + redacted
		} else if flag == "--nats" || strings.Contains(value, "://") {
			clean[i] = prefix + userInfo.ReplaceAllString(value, "${1}${2}"+redacted+"@")
		}
	}
	return clean
}

// redactText blanks the secrets of a command line where text quotes them.
func redactText(text string, args []string) string {
	for i, clean := range Redact(args) {
		if clean != args[i] && args[i] != "" {
			text = strings.ReplaceAll(text, args[i], clean)
		}
	}
	return text
}
