package main

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// call is the instructions that one call of a loop executes, in order.
type call []uint32

// instruction is one word of a program, and the function that holds it.
type instruction struct {
	word     uint32
	function string
}

// output runs a command, and returns what it prints.
func output(command *exec.Cmd) ([]byte, error) {
	var complaints bytes.Buffer
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", command.Args[0], err, &complaints)
	}
	return out, nil
}

// executed matches a line of qemu's log, and captures the address.
var executed = regexp.MustCompile(`(?m)^Trace \d+: \w+ \[\w+/(\w+)/`)

// trace returns the calls of callLoops.
func trace(dir string) (calls []call, err error) {
	program := filepath.Join(dir, "neon")
	build := exec.Command("go", "build", "-o", program, "./bench/neon")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
	if _, err = output(build); err != nil {
		return nil, err
	}
	code, err := readCode(program)
	if err != nil {
		return nil, err
	}
	addresses := slices.Sorted(maps.Keys(code))
	span := fmt.Sprintf("%#x..%#x", addresses[0], addresses[len(addresses)-1])
	qemu := exec.Command("qemu-aarch64", "-d", "exec,nochain", "-dfilter", span, "-D", "/dev/stdout", program, "-traced")
	qemu.Env = append(os.Environ(), "QEMU_SINGLESTEP=1", "QEMU_ONE_INSN_PER_TB=1") // its old name and its new
	log, err := output(qemu)
	if err != nil {
		return nil, err
	}
	var current call
	for _, match := range executed.FindAllSubmatch(log, -1) {
		address, err := strconv.ParseUint(string(match[1]), 16, 64)
		if err != nil {
			return nil, err
		}
		switch i := code[address]; i.function {
		case "":
		case "main.begin":
			current = nil
		case "main.end":
			calls = append(calls, current)
		default:
			current = append(current, i.word)
		}
	}
	return calls, nil
}

// readCode returns, by address, the instructions of this package and of the kernel's.
func readCode(program string) (map[uint64]instruction, error) {
	image, err := os.ReadFile(program)
	if err != nil {
		return nil, err
	}
	file, err := elf.NewFile(bytes.NewReader(image))
	if err != nil {
		return nil, err
	}
	symbols, err := file.Symbols()
	if err != nil {
		return nil, err
	}
	text := file.Section(".text")
	code := map[uint64]instruction{}
	for _, s := range symbols {
		ours := strings.HasPrefix(s.Name, "main.") || strings.Contains(s.Name, "/kernel.")
		if !ours || elf.ST_TYPE(s.Info) != elf.STT_FUNC {
			continue
		}
		for address := s.Value; address < s.Value+s.Size; address += 4 {
			code[address] = instruction{binary.LittleEndian.Uint32(image[text.Offset+address-text.Addr:]), s.Name}
		}
	}
	return code, nil
}
