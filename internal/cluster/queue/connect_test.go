package queue_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"
	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
	"turboband/internal/usage"
)

func file(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, content, 0o600))
	return path
}

// selfSigned returns a certificate for loopback that is its own authority.
func selfSigned(t *testing.T) (certFile, keyFile string) {
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true,
	}
	cert := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	key := must(x509.MarshalPKCS8PrivateKey(private))
	return file(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})),
		file(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
}

// operator returns the config of a server that trusts one account, and a
// credentials file for a user of it.
func operator(t *testing.T) (config, creds string) {
	operatorKey := must(nkeys.CreateOperator())
	accountKey := must(nkeys.CreateAccount())
	systemKey := must(nkeys.CreateAccount())
	userKey := must(nkeys.CreateUser())
	account := jwt.NewAccountClaims(must(accountKey.PublicKey()))
	system := jwt.NewAccountClaims(must(systemKey.PublicKey()))
	account.Limits.DiskStorage = -1
	config = fmt.Sprintf("operator: %s\nsystem_account: %s\nresolver: MEMORY\nresolver_preload: {%s: %s, %[2]s: %[5]s}",
		must(jwt.NewOperatorClaims(must(operatorKey.PublicKey())).Encode(operatorKey)),
		system.Subject, account.Subject, must(account.Encode(operatorKey)), must(system.Encode(operatorKey)))
	user := must(jwt.NewUserClaims(must(userKey.PublicKey())).Encode(accountKey))
	return config, file(t, must(jwt.FormatUserConfig(user, must(userKey.Seed()))))
}

func TestCredentials(t *testing.T) {
	t.Parallel()
	user := must(nkeys.CreateUser())
	stranger := must(nkeys.CreateUser())
	cert, key := selfSigned(t)
	otherCert, _ := selfSigned(t)
	trusting, creds := operator(t)
	_, otherCreds := operator(t)
	const refused = "refused the credentials"
	const passwords = "authorization { user: ann, password: right }"

	for _, c := range []struct {
		name, config, message string
		good, bad             queue.Server
	}{
		{"password", passwords, refused,
			queue.Server{User: "ann", Password: "right"}, queue.Server{User: "ann", Password: "hunter2"}},
		{"password in the URL", passwords, refused,
			queue.Server{URL: "ann:right@"}, queue.Server{URL: "ann:hunter2@"}},
		{"none", passwords, refused, queue.Server{URL: "ann:right@"}, queue.Server{}},
		{"token", "authorization { token: right }", refused,
			queue.Server{Token: "right"}, queue.Server{Token: "hunter2"}},
		{"nkey", fmt.Sprintf("authorization { users: [{nkey: %s}] }", must(user.PublicKey())), refused,
			queue.Server{NKey: file(t, must(user.Seed()))}, queue.Server{NKey: file(t, must(stranger.Seed()))}},
		{"creds", trusting, refused, queue.Server{Creds: creds}, queue.Server{Creds: otherCreds}},
		{"TLS", fmt.Sprintf("tls { cert_file: %q, key_file: %q, ca_file: %[1]q, verify: true, timeout: 30 }", cert, key),
			"--tlsca",
			queue.Server{TLSCA: cert, TLSCert: cert, TLSKey: key}, queue.Server{TLSCA: otherCert, TLSCert: cert, TLSKey: key}},
	} {
		t.Run(c.name, func(t *testing.T) {
			host := strings.TrimPrefix(queuetest.Server(t, c.config).URL, "nats://")
			c.good.URL = "nats://" + c.good.URL + host
			c.bad.URL = "nats://" + c.bad.URL + host
			submit(t, queuetest.Connect(t, c.good), "a", noise(10))
			_, err := queue.Await(t.Context(), c.bad, zap.NewNop())
			if !usage.Is(err) || !strings.Contains(err.Error(), c.message) || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("wrong credentials gave %v", err)
			}
		})
	}
}

func TestMistakesInTheFlags(t *testing.T) {
	t.Parallel()
	url := queuetest.Server(t, "").URL
	host := strings.TrimPrefix(url, "nats://")
	for message, s := range map[string]queue.Server{
		"add --nats":        {},
		"is not a URL":      {URL: "nats://ann:hunter2/x@" + host},
		"needs a user":      {URL: url, Password: "hunter2"},
		"--creds must name": {URL: url, Creds: "hunter2"},
		"holds no user":     {URL: url, NKey: file(t, []byte("hunter2"))},
		"both or neither":   {URL: url, TLSCert: file(t, nil)},
		"from 1 to 5":       {URL: url, Replicas: 6},
		"use --replicas 1":  {URL: url, Replicas: 3},
		"--jetstream":       queuetest.Server(t, "jetstream: false"),
	} {
		_, err := queue.Connect(t.Context(), s, zap.NewNop())
		if !usage.Is(err) || !strings.Contains(err.Error(), message) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want a usage error with %q and no secret", err, message)
		}
	}
}
