package checkpoint

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/lossim/lossim/core/internal/safefile"
)

// journal is the file: a header, and records that are appended and now and then
// compacted. Only their heads are held in memory. It is not safe for concurrent use.
type journal struct {
	path    string
	header  *Identity // nil if the file holds none
	entries map[key]*entry
	size    int64 // up to the end of the last whole record
	live    int64 // the size of the header and the entries
	// torn and damaged tell of bad lines after and before the last whole record.
	torn    bool
	damaged []int
}

type entry struct {
	head
	offset, length int64
}

var firstLine = fmt.Sprint(magic, version, "\n")

// readJournal changes nothing on the disk.
func readJournal(path string) (*journal, error) {
	j := &journal{path: path, entries: map[key]*entry{}}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return j, nil
	} else if err != nil {
		return nil, refuse("cannot be read: %v", cause(err))
	}
	defer file.Close() //nolint:errcheck // only read
	lines := bufio.NewReaderSize(file, 1<<16)
	if err := j.readHeader(lines); err != nil || j.header == nil {
		return j, err
	}
	return j, j.readRecords(lines)
}

func (j *journal) readHeader(lines *bufio.Reader) error {
	first, _ := lines.ReadSlice('\n') // a line too long for the buffer is not ours either
	text, ours := strings.CutPrefix(string(first), magic)
	switch n, err := strconv.Atoi(strings.TrimSuffix(text, "\n")); {
	case strings.HasPrefix(firstLine, string(first)):
	case ours && err == nil:
		return refuse("has version %d of the format, and this lossim reads version %d; use the lossim that wrote it, or name another file", n, version)
	default:
		return refuse("is not a checkpoint, and is left as it is; name another file")
	}
	line, err := lines.ReadBytes('\n')
	if errors.Is(err, io.EOF) { // it was cut before it held any work
		return nil
	} else if err != nil {
		return err
	}
	if data, _, ok := unseal(line); !ok || json.Unmarshal(data, &j.header) != nil {
		return refuse("is damaged in line 2, which says what it belongs to; delete it, or name another file")
	}
	j.size = int64(len(firstLine) + len(line))
	j.live = j.size
	return nil
}

func (j *journal) readRecords(lines *bufio.Reader) error {
	var bad []int
	for number, offset := 3, j.size; ; number++ {
		line, err := lines.ReadBytes('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if len(line) == 0 {
			if j.torn = len(bad) > 0; j.torn {
				j.damaged = append(j.damaged, bad[:len(bad)-1]...)
			}
			return nil
		}
		e := &entry{offset: offset, length: int64(len(line))}
		offset += e.length
		if data, _, ok := unseal(line); !ok || json.Unmarshal(data, &e.head) != nil {
			bad = append(bad, number)
			continue
		}
		j.damaged, bad = append(j.damaged, bad...), nil
		j.index(e)
	}
}

func (j *journal) index(e *entry) {
	drop := func(k key) {
		if old := j.entries[k]; old != nil {
			j.live -= old.length
			delete(j.entries, k)
		}
	}
	if drop(e.key); e.Replaces != nil {
		drop(key{e.Job, *e.Replaces})
	}
	j.entries[e.key], j.live, j.size = e, j.live+e.length, e.offset+e.length
}

// body reads a record's body back.
func (j *journal) body(e *entry) ([]byte, error) {
	file, err := os.Open(j.path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	line := make([]byte, e.length)
	_, err = file.ReadAt(line, e.offset)
	_, data, ok := unseal(line)
	if !ok {
		return nil, cmp.Or(err, errors.New("another program has changed it"))
	}
	return data, nil
}

func recordLine(h head, body []byte) ([]byte, error) {
	data, err := json.Marshal(h)
	return seal(data, body), err
}

// update opens the file for add, and has all that was added on the disk when it returns.
func (j *journal) update(fill func(add func(head, []byte) error) error) error {
	file, err := os.OpenFile(j.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if err = file.Truncate(j.size); err == nil { // drops what was torn
		err = fill(func(h head, body []byte) error {
			line, err := recordLine(h, body)
			if err == nil {
				_, err = file.WriteAt(line, j.size)
			}
			if err == nil {
				j.index(&entry{h, j.size, int64(len(line))})
			}
			return err
		})
	}
	return cmp.Or(err, file.Sync(), file.Close())
}

// leastWaste is not worth a compaction.
const leastWaste = 1 << 20

// wasteful reports whether most of the file is records that later ones have replaced.
func (j *journal) wasteful() bool { return j.size > 2*j.live+leastWaste }

// rewrite replaces the file, in one step, with one of this header and the live records.
func (j *journal) rewrite(header *Identity) error {
	// The lock makes this name ours, and a fixed name leaves no litter however often we are killed.
	file, err := os.Create(beside(j.path, "new"))
	if err != nil {
		return err
	}
	if info, err := os.Stat(j.path); err == nil {
		_ = file.Chmod(info.Mode().Perm()) // not every file system has modes
	}
	next := &journal{path: j.path, header: header, entries: map[key]*entry{}}
	err = safefile.Stream(file, func(w io.Writer) error { return j.copyTo(next, w) })
	if err = cmp.Or(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), j.path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error is the one to tell
		return err
	}
	*j = *next
	return nil
}

func (j *journal) copyTo(next *journal, w io.Writer) error {
	data, err := json.Marshal(next.header)
	if err != nil {
		return err
	}
	n, err := fmt.Fprintf(w, "%s%s", firstLine, seal(data))
	next.size, next.live = int64(n), int64(n)
	for _, e := range slices.SortedFunc(maps.Values(j.entries), func(a, b *entry) int { return cmp.Compare(a.offset, b.offset) }) {
		h := e.head
		h.Replaces = nil
		if err == nil {
			data, err = j.body(e)
		}
		if err == nil {
			data, err = recordLine(h, data)
		}
		if err == nil {
			_, err = w.Write(data)
			next.index(&entry{h, next.size, int64(len(data))})
		}
	}
	return err
}

// cause leaves out the name of a hidden file.
func cause(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err
	}
	return err
}
