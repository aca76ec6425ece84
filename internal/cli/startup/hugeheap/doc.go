// Package hugeheap asks Linux, on being imported, to back the start of the heap with
// huge pages. Page faults can be half the time of a small job, above all in a virtual
// machine. The package imports little, which makes Go initialise it before the libraries.
package hugeheap
