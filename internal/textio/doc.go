// Package textio reads text as people save it, so that no parser has to.
//
// A Reader undoes compression (gzip, zstd, bzip2), encodings (byte-order marks,
// UTF-16, UTF-32, Windows-1252) and line ends (CRLF, CR), counts lines and
// enforces the limits below. Fields and Cells split its lines, JSON walks its
// values, and Numbers parses what they hold. AppendCell, Printable and WriteFile go
// the other way.
package textio

// Limits on input, well above real use.
const (
	// MaxLine is the most bytes in a line, a row of a table or a JSON string.
	MaxLine = 16 << 20
	// MaxColumns is the most cells in a row of a table.
	MaxColumns = 1 << 16
	// MaxDepth is the deepest nesting of JSON or YAML.
	MaxDepth = 64
	// MaxTitle is the most lines above a header.
	MaxTitle = 1000
	// maxEmpty is the most empty lines in a row: more than a spreadsheet has.
	maxEmpty = 1 << 21

	// Compressed input may expand to freeExpansion bytes, and beyond that to
	// maxRatio times its own size. Real trees and matrices stay under 100 times.
	freeExpansion = 256 << 20
	maxRatio      = 500
	// maxWindow is the largest zstd window, as in the zstd program.
	maxWindow = 128 << 20

	bufferSize = 64 << 10
)

// HeadSize is how much of an input RawHead holds.
const HeadSize = bufferSize
