// Package version holds the one version number of the program and the libraries.
package version

// Number is the release that this source is, or will become.
const Number = "0.2.0"
