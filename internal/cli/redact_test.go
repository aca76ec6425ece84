package cli

import (
	"strings"
	"testing"
)

func TestRedact(t *testing.T) {
	for line, want := range map[string]string{
		"run a@b.csv -y e@mail --out=x@y":           "run a@b.csv -y e@mail --out=x@y",
		"--password s3 --token=s3 --user s3 -B 5":   "--password REDACTED --token=REDACTED --user REDACTED -B 5",
		"--nats nats://u:s3@a:1,tls://s3@b,c":       "--nats nats://REDACTED@a:1,tls://REDACTED@b,c",
		"--nats=u:s@3@a":                            "--nats=REDACTED@a",
		"--nats u:s=3@a":                            "--nats REDACTED@a",
		"status nats://u:s3@a --nast=nats://u:s3@a": "status nats://REDACTED@a --nast=nats://REDACTED@a",
	} {
		if got := strings.Join(Redact(strings.Fields(line)), " "); got != want {
			t.Errorf("%s became %s, want %s", line, got, want)
		}
	}
	if got := redactText("unexpected argument nats://u:s3@a", []string{"nats://u:s3@a"}); strings.Contains(got, "s3") {
		t.Errorf("a secret is left in %q", got)
	}
}
