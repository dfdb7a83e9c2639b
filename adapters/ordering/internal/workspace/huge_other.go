//go:build !linux

package workspace

func useHugePages(Stack, bool) {}
