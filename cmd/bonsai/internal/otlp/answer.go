package otlp

import (
	"reflect"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/status"
)

// The exporters return a collector's answers as errors of types that they keep
// internal, so these functions go by the names of fields. Tests with the real
// exporters show that the names still hold.

// partialSuccess reports whether the collector took a batch with a remark, and how
// many of its items it rejected.
func partialSuccess(err error) (rejected int64, ok bool) { return findField(err, "RejectedItems") }

// retryAfter returns how long the collector asked to be left alone, or 0.
func retryAfter(err error) time.Duration {
	for _, detail := range status.Convert(err).Details() {
		if info, ok := detail.(*errdetails.RetryInfo); ok {
			return info.GetRetryDelay().AsDuration()
		}
	}
	delay, _ := findField(err, "throttle")
	return time.Duration(delay)
}

// findField returns the integer field of that name in err, or in an error that it wraps.
func findField(err error, name string) (int64, bool) {
	if v := reflect.ValueOf(err); v.Kind() == reflect.Struct && v.FieldByName(name).CanInt() {
		return v.FieldByName(name).Int(), true
	}
	switch err := err.(type) { //nolint:errorlint // this is the walk that errors.As makes
	case interface{ Unwrap() error }:
		return findField(err.Unwrap(), name)
	case interface{ Unwrap() []error }:
		for _, wrapped := range err.Unwrap() {
			if n, ok := findField(wrapped, name); ok {
				return n, true
			}
		}
	}
	return 0, false
}
