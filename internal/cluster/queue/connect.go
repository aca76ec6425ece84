package queue

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"turboband/internal/cluster/memory"
	"turboband/internal/usage"
)

// Server holds the flags that say how to reach NATS. The variables are those
// that the nats command reads.
type Server struct {
	URL      string      `name:"nats" env:"NATS_URL" placeholder:"URL" help:"NATS server, or several with commas."`
	User     string      `env:"NATS_USER" placeholder:"NAME" help:"User name; without a password, a token."`
	Password string      `env:"NATS_PASSWORD" placeholder:"SECRET" help:"Password. Prefer the variable: other users can see flags."`
	Token    string      `env:"NATS_TOKEN" placeholder:"SECRET" help:"Token."`
	Creds    string      `env:"NATS_CREDS" placeholder:"FILE" help:"Credentials file (JWT and seed)."`
	NKey     string      `name:"nkey" env:"NATS_NKEY" placeholder:"FILE" help:"File with an nkey seed."`
	TLSCert  string      `name:"tlscert" env:"NATS_CERT" placeholder:"FILE" help:"Client certificate."`
	TLSKey   string      `name:"tlskey" env:"NATS_KEY" placeholder:"FILE" help:"Key of the client certificate."`
	TLSCA    string      `name:"tlsca" env:"NATS_CA" placeholder:"FILE" help:"Authority that signed the server's certificate."`
	Replicas int         `env:"TURBOBAND_REPLICAS" placeholder:"N" help:"Copies of each stream, 1 to 5 (default: as they are; new streams get 3 on a cluster, else 1)."`
	Domain   string      `name:"js-domain" env:"NATS_JS_DOMAIN" placeholder:"NAME" help:"JetStream domain, for a JetStream that is reached through a leaf node."`
	Storage  memory.Size `env:"TURBOBAND_STORAGE" placeholder:"SIZE" help:"Size limit of new streams, all together (default: none, or half of the account's limit if it demands sizes)."`
}

// ErrNoServer means that a command needs --nats.
var ErrNoServer = usage.Errorf("no server was named: add --nats URL or set NATS_URL")

// setupTimeout is how long Connect waits for JetStream, which is time enough
// for a cluster to elect its leaders.
const setupTimeout = 45 * time.Second

// Connect reaches the server and creates the streams that are missing. It fails
// if the server is not there. Once connected it reconnects without limit, unless
// its credentials stay refused.
func Connect(ctx context.Context, s Server, log *zap.Logger) (*Client, error) {
	hosts, options, err := s.options()
	if err != nil {
		return nil, err
	}
	link := &link{log: log, hosts: hosts}
	control, err := nats.Connect(s.URL, slices.Concat(options, link.options(log))...)
	if err != nil {
		return nil, connectError(hosts, err)
	}
	// The control connection's log speaks for both.
	bulk, err := nats.Connect(s.URL, slices.Concat(options, link.options(zap.NewNop()))...)
	if err != nil {
		log.Warn("NATS refused a second connection, so data and signs of life share one", zap.Error(err))
		bulk = control
	}
	c, err := newClient(control, bulk, layout{replicas: s.Replicas, domain: s.Domain, size: int64(s.Storage)}, link)
	if err != nil {
		return nil, err
	}
	if err := c.setUp(ctx, hosts); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// setUp waits for JetStream, and creates the streams that are missing.
func (c *Client) setUp(ctx context.Context, hosts string) error {
	ctx, cancel := context.WithTimeout(ctx, setupTimeout)
	defer cancel()
	start := time.Now()
	err := c.retry(ctx, "setting up JetStream at "+hosts, func(ctx context.Context) error {
		err := c.ensure(ctx)
		if unanswered(err) {
			return c.noJetStream(err, time.Since(start))
		}
		return err
	})
	if errors.Is(err, ErrRefused) {
		return usage.Errorf("%w", err) // Waiting would not help.
	}
	return err
}

// noJetStream explains why nothing has answered for JetStream. It returns a
// usage error once it is sure that nothing will.
func (c *Client) noJetStream(cause error, waited time.Duration) error {
	const peerTime = 10 * time.Second // for a server without JetStream to find a peer that has it
	hasJetStream, _ := c.control.ConnectedServerJetStream()
	switch {
	case c.layout.domain != "":
		return fmt.Errorf("the JetStream domain %q does not answer (%w): check --js-domain, and the leaf node's link",
			c.layout.domain, cause)
	case !c.hasPeers(), !hasJetStream && waited > peerTime:
		return usage.Errorf("JetStream is not enabled for this NATS server or account: start it with " +
			"nats-server --jetstream, or on a leaf node name the hub's domain with --js-domain")
	}
	return cause
}

// Await is Connect for services, which may start before the server does. It
// gives up only on an error in the flags or the credentials, or on a refusal.
func Await(ctx context.Context, s Server, log *zap.Logger) (*Client, error) {
	for try := 0; ; try++ {
		c, err := Connect(ctx, s, log)
		if err == nil || usage.Is(err) || ctx.Err() != nil {
			return c, err
		}
		if try%30 == 0 {
			log.Warn("waiting for NATS", zap.Error(err))
		}
		stopped := Pause(ctx, time.Second)
		if stopped != nil {
			return nil, err
		}
	}
}

// options checks the flags. It returns the servers' addresses without their
// credentials, for messages, and the client's options.
func (s Server) options() (hosts string, options []nats.Option, err error) {
	hosts, err = hostsOf(s.URL)
	if err != nil {
		return "", nil, err
	}
	if s.Replicas < 0 || s.Replicas > 5 {
		return "", nil, usage.Errorf("--replicas must be from 1 to 5, not %d", s.Replicas)
	}
	if s.Domain != "" && !isToken(s.Domain) {
		return "", nil, usage.Errorf("--js-domain must be a name of letters, digits, - and _, not %q", s.Domain)
	}
	if s.Storage != 0 && s.Storage < leastStorage {
		return "", nil, usage.Errorf("--storage must be at least %s, not %s", memory.Size(leastStorage), s.Storage)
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
	), nil
}

func (s Server) credentials() ([]nats.Option, error) {
	for _, file := range []struct{ flag, path string }{
		{"creds", s.Creds}, {"nkey", s.NKey}, {"tlscert", s.TLSCert}, {"tlskey", s.TLSKey}, {"tlsca", s.TLSCA},
	} {
		// The path is left out of the message: it may be the secret itself,
		// given in place of a file's name.
		_, err := os.ReadFile(file.path)
		if file.path != "" && err != nil {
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
	case refusesCredentials(err):
		return usage.Errorf("NATS at %s refused the credentials (%w): "+
			"check --user and --password, --token, --creds or --nkey, or their NATS_ variables", hosts, err)
	case errors.As(err, new(*tls.CertificateVerificationError)), errors.Is(err, nats.ErrSecureConnWanted),
		strings.Contains(text, "remote error: tls"):
		return usage.Errorf("TLS with NATS at %s failed (%w): check --tlsca, --tlscert and --tlskey", hosts, err)
	case strings.Contains(text, "connections exceeded"):
		return fmt.Errorf("NATS at %s refused the connection (%w): raise max_connections", hosts, err)
	}
	return fmt.Errorf("cannot reach NATS at %s (%w): check --nats, and that the server is running", hosts, err)
}
