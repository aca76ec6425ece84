// Package metrics serves Prometheus metrics and health checks over HTTP.
package metrics

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"

	"turboband/internal/usage"
)

// Flags turn the endpoints on.
type Flags struct {
	Address string `name:"metrics" env:"TURBOBAND_METRICS" placeholder:"HOST:PORT" help:"Serve /metrics, /healthz and /readyz at this address (default: no port is opened)."`
}

// Value is a number that is read at each scrape.
type Value struct {
	// Name comes after "turboband_". If it ends in _total it is a counter, and
	// otherwise a gauge.
	Name, Help string
	Labels     map[string]string
	Read       func() float64
}

// Count is a Read for a whole number.
func Count(load func() int64) func() float64 {
	return func() float64 { return float64(load()) }
}

// Server answers /healthz from the start, and /readyz once it is ready.
type Server struct {
	http     http.Server
	mux      http.ServeMux
	registry *prometheus.Registry
	ready    atomic.Pointer[func() bool]
}

// Listen starts the server. With no address it opens no port, and the server
// does nothing.
func Listen(flags Flags, log *zap.Logger) (*Server, error) {
	s := &Server{registry: prometheus.NewRegistry()}
	if flags.Address == "" {
		return s, nil
	}
	listener, err := net.Listen("tcp", flags.Address)
	if err != nil {
		return nil, usage.Errorf("--metrics needs a free address such as 127.0.0.1:9090: %w", err)
	}
	s.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	s.mux.Handle("GET /metrics", promhttp.HandlerFor(s.registry, promhttp.HandlerOpts{}))
	s.mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	s.mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if ready := s.ready.Load(); ready == nil || !(*ready)() {
			http.Error(w, "not connected to NATS, or stopping", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	s.http.Handler = &s.mux
	s.http.ReadHeaderTimeout = 10 * time.Second
	log.Info("serving metrics", zap.Stringer("address", listener.Addr()))
	go func() { _ = s.http.Serve(listener) }() // It returns only on Close.
	return s, nil
}

// Publish adds the values to /metrics, and has ready answer /readyz.
func (s *Server) Publish(ready func() bool, values []Value) {
	for _, v := range values {
		opts := prometheus.Opts{Namespace: "turboband", Name: v.Name, Help: v.Help, ConstLabels: v.Labels}
		if strings.HasSuffix(v.Name, "_total") {
			s.registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts(opts), v.Read))
		} else {
			s.registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts(opts), v.Read))
		}
	}
	s.ready.Store(&ready)
}

// Close stops the server.
func (s *Server) Close() { _ = s.http.Close() }
