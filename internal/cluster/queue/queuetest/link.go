package queuetest

import (
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Link is a slow network on loopback, in front of a test's server. All its
// connections share one rate in each direction.
type Link struct {
	// URL is the server's address through the link.
	URL string
	// Received counts the bytes that have gone from the server to its clients.
	Received atomic.Int64

	server   string
	up, down wire

	mu    sync.Mutex
	isCut bool
	open  map[net.Conn]bool
}

// wire paces one direction.
type wire struct {
	mu             sync.Mutex
	bytesPerSecond float64
	freeAt         time.Time // when the bytes so far have passed
}

// NewLink opens a link to the server at url, for the length of a test.
func NewLink(tb testing.TB, url string, bitsPerSecond float64) *Link {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	l := &Link{
		URL:    "nats://" + listener.Addr().String(),
		server: strings.TrimPrefix(url, "nats://"),
		open:   map[net.Conn]bool{},
	}
	l.SetRate(bitsPerSecond)
	tb.Cleanup(func() {
		_ = listener.Close()
		l.Cut(true)
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go l.join(client)
		}
	}()
	return l
}

// SetRate sets the speed of each direction.
func (l *Link) SetRate(bitsPerSecond float64) {
	for _, w := range []*wire{&l.up, &l.down} {
		w.mu.Lock()
		w.bytesPerSecond = bitsPerSecond / 8
		w.mu.Unlock()
	}
}

// Cut drops every connection and refuses new ones, or with false mends the link.
func (l *Link) Cut(isCut bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.isCut = isCut
	if isCut {
		for conn := range l.open {
			_ = conn.Close()
		}
		clear(l.open)
	}
}

func (l *Link) join(client net.Conn) {
	server, err := net.Dial("tcp", l.server)
	if err != nil {
		_ = client.Close()
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.isCut {
		_ = client.Close()
		_ = server.Close()
		return
	}
	l.open[client] = true
	l.open[server] = true
	go l.up.carry(server, client, new(atomic.Int64))
	go l.down.carry(client, server, &l.Received)
}

// carry copies until either end closes, and then closes the other.
func (w *wire) carry(to, from net.Conn, count *atomic.Int64) {
	defer func() { _ = to.Close() }()
	packet := make([]byte, 32<<10)
	for {
		n, readErr := from.Read(packet)
		time.Sleep(w.book(n))
		count.Add(int64(n))
		_, writeErr := to.Write(packet[:n])
		if readErr != nil || writeErr != nil {
			return
		}
	}
}

// book returns how long it is until n more bytes have passed. A sleep that
// overran is made up for, so that a busy machine does not lower the rate.
func (w *wire) book(n int) time.Duration {
	const catchUp = 200 * time.Millisecond
	w.mu.Lock()
	defer w.mu.Unlock()
	if earliest := time.Now().Add(-catchUp); w.freeAt.Before(earliest) {
		w.freeAt = earliest
	}
	w.freeAt = w.freeAt.Add(time.Duration(float64(n) / w.bytesPerSecond * float64(time.Second)))
	return time.Until(w.freeAt)
}
