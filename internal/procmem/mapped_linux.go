package procmem

// Mapped returns the part of Resident that is files, such as the program's code.
func Mapped() int64 { return field("/proc/self/status", "RssFile:") << 10 }

// Code returns the size of the program's machine code, in memory or not.
func Code() int64 { return field("/proc/self/status", "VmExe:") << 10 }
