# Docker passes the name of a container that is down on to the host's resolver.
# This keeps those queries, and so every connection, inside the test's network.
services:
  nats1: &no-dns
    dns: [127.0.0.1]
    dns_search: [.]
  nats2: *no-dns
  nats3: *no-dns
  serve: *no-dns
  worker: *no-dns
