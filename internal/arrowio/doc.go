// Package arrowio turns data sets and results into Arrow IPC bytes and back,
// and reads the Arrow files that users bring. With its subpackage parquet it
// is the only importer of Arrow.
//
// The Arrow library trusts the lengths in its input, so every read goes
// through this package's checks: lengths are bounded by the size of the input,
// allocation is capped, and a panic becomes an error.
package arrowio
