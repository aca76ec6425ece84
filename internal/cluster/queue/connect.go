package queue

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"turboband/internal/usage"
)

// Server holds the flags that say how to reach NATS. The variables are those
// that the nats command reads.
type Server struct {
	URL      string `name:"nats" env:"NATS_URL" placeholder:"URL" help:"NATS server, or several with commas."`
	User     string `env:"NATS_USER" placeholder:"NAME" help:"User name; without a password, a token."`
	Password string `env:"NATS_PASSWORD" placeholder:"SECRET" help:"Password. Prefer the variable: other users can see flags."`
	Token    string `env:"NATS_TOKEN" placeholder:"SECRET" help:"Token."`
	Creds    string `env:"NATS_CREDS" placeholder:"FILE" help:"Credentials file (JWT and seed)."`
	NKey     string `name:"nkey" env:"NATS_NKEY" placeholder:"FILE" help:"File with an nkey seed."`
	TLSCert  string `name:"tlscert" env:"NATS_CERT" placeholder:"FILE" help:"Client certificate."`
	TLSKey   string `name:"tlskey" env:"NATS_KEY" placeholder:"FILE" help:"Key of the client certificate."`
	TLSCA    string `name:"tlsca" env:"NATS_CA" placeholder:"FILE" help:"Authority that signed the server's certificate."`
	Replicas int    `env:"TURBOBAND_REPLICAS" placeholder:"N" help:"Copies of each stream, 1 to 5 (default: as they are; new streams get 3 on a cluster, else 1)."`
}

// ErrNoServer means that a command needs --nats.
var ErrNoServer = usage.Errorf("no server was named: add --nats URL or set NATS_URL")

// setupTimeout is how long Connect waits for JetStream, which is time enough
// for a cluster to elect its leaders.
const setupTimeout = 45 * time.Second

// Connect reaches the server and creates the streams that are missing. It
// fails if the server is not there; once connected it reconnects without limit.
func Connect(ctx context.Context, s Server, log *zap.Logger) (*Client, error) {
	hosts, options, err := s.options(log)
	if err != nil {
		return nil, err
	}
	nc, err := nats.Connect(s.URL, options...)
	if err != nil {
		return nil, connectError(hosts, err)
	}
	c, err := newClient(nc, layout{replicas: s.Replicas}, log)
	if err != nil {
		return nil, err
	}
	setup, cancel := context.WithTimeout(ctx, setupTimeout)
	defer cancel()
	if err := c.retry(setup, "setting up JetStream at "+hosts, c.ensure); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Await is Connect for services, which may start before the server does. It
// gives up only on an error in the flags or the credentials.
func Await(ctx context.Context, s Server, log *zap.Logger) (*Client, error) {
	for try := 0; ; try++ {
		c, err := Connect(ctx, s, log)
		if err == nil || usage.Is(err) || ctx.Err() != nil {
			return c, err
		}
		if try%30 == 0 {
			log.Warn("waiting for NATS", zap.Error(err))
		}
		if Pause(ctx, time.Second) != nil {
			return nil, err
		}
	}
}

// options checks the flags. It returns the servers' addresses without their
// credentials, for messages, and the client's options.
func (s Server) options(log *zap.Logger) (hosts string, options []nats.Option, err error) {
	hosts, err = hostsOf(s.URL)
	if err != nil {
		return "", nil, err
	}
	if s.Replicas < 0 || s.Replicas > 5 {
		return "", nil, usage.Errorf("--replicas must be from 1 to 5, not %d", s.Replicas)
	}
	options, err = s.credentials()
	if err != nil {
		return "", nil, err
	}
	return hosts, append(options,
		nats.Name("turboband "+ProcessName()),
		nats.Timeout(requestTimeout),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(500*time.Millisecond),
		nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(5*time.Second),
		nats.MaxPingsOutstanding(3),
		nats.FlusherTimeout(20*time.Second),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			log.Warn("lost the connection to NATS; reconnecting", zap.Error(err))
		}),
		nats.ReconnectHandler(func(nc *nats.Conn) {
			log.Info("reconnected to NATS", zap.String("server", nc.ConnectedAddr()))
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			log.Warn("NATS reported an error", zap.Error(err))
		}),
	), nil
}

func (s Server) credentials() ([]nats.Option, error) {
	for _, file := range []struct{ flag, path string }{
		{"creds", s.Creds}, {"nkey", s.NKey}, {"tlscert", s.TLSCert}, {"tlskey", s.TLSKey}, {"tlsca", s.TLSCA},
	} {
		// The path is left out of the message: it may be the secret itself,
		// given in place of a file's name.
		if _, err := os.ReadFile(file.path); file.path != "" && err != nil {
			return nil, usage.Errorf("--%s must name a file that can be read: %w", file.flag, errors.Unwrap(err))
		}
	}
	if (s.TLSCert == "") != (s.TLSKey == "") {
		return nil, usage.Errorf("--tlscert and --tlskey go together: give both or neither")
	}
	var options []nats.Option
	switch {
	case s.User != "" && s.Password != "":
		options = append(options, nats.UserInfo(s.User, s.Password))
	case s.Password != "":
		return nil, usage.Errorf("a NATS password needs a user: add --user or set NATS_USER")
	case s.Token != "":
		options = append(options, nats.Token(s.Token))
	case s.User != "":
		options = append(options, nats.Token(s.User))
	}
	if s.Creds != "" {
		options = append(options, nats.UserCredentials(s.Creds))
	}
	if s.NKey != "" {
		nkey, err := nats.NkeyOptionFromSeed(s.NKey)
		if err != nil {
			return nil, usage.Errorf("--nkey: %s holds no user seed: %w", s.NKey, err)
		}
		options = append(options, nkey)
	}
	if s.TLSCert != "" {
		options = append(options, nats.ClientCert(s.TLSCert, s.TLSKey))
	}
	if s.TLSCA != "" {
		options = append(options, nats.RootCAs(s.TLSCA))
	}
	trial := nats.GetDefaultOptions()
	for _, option := range options {
		if err := option(&trial); err != nil {
			return nil, usage.Errorf("the NATS credentials or TLS files cannot be used: %w", err)
		}
	}
	return options, nil
}

// hostsOf lists the hosts in a --nats value. Its errors never quote the value,
// which may hold a password.
func hostsOf(urls string) (string, error) {
	var hosts []string
	for one := range strings.SplitSeq(urls, ",") {
		one = strings.TrimSpace(one)
		if one == "" {
			continue
		}
		if !strings.Contains(one, "://") {
			one = "nats://" + one
		}
		u, err := url.Parse(one)
		if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return "", usage.Errorf(
				"--nats is not a URL like nats://host:4222; give a password with special characters in NATS_PASSWORD",
			)
		}
		hosts = append(hosts, u.Host)
	}
	if len(hosts) == 0 {
		return "", ErrNoServer
	}
	return strings.Join(hosts, ","), nil
}

func connectError(hosts string, err error) error {
	text := strings.ToLower(err.Error())
	switch {
	case strings.Contains(text, "authorization violation"), errors.Is(err, nats.ErrAuthExpired),
		errors.Is(err, nats.ErrAuthRevoked), errors.Is(err, nats.ErrNkeysNotSupported):
		return usage.Errorf(
			"NATS at %s refused the credentials (%w): check --user and --password, --token, --creds or --nkey, or their NATS_ variables",
			hosts,
			err,
		)
	case errors.As(err, new(*tls.CertificateVerificationError)), errors.Is(err, nats.ErrSecureConnWanted),
		strings.Contains(text, "remote error: tls"):
		return usage.Errorf("TLS with NATS at %s failed (%w): check --tlsca, --tlscert and --tlskey", hosts, err)
	}
	return fmt.Errorf("cannot reach NATS at %s (%w): check --nats, and that the server is running", hosts, err)
}
