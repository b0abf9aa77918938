package checkpoint

import (
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// beside names a hidden file that belongs to the checkpoint.
func beside(path, role string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".lossim-"+role)
}

// lock holds a file beside the checkpoint, since compaction replaces the checkpoint
// itself. The system frees the lock when its process dies.
func lock(path string) (unlock func(), err error) {
	for {
		l := flock.New(beside(path, "lock"), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
		if got, err := l.TryLock(); err != nil {
			return nil, refuse("cannot be locked: %v; name a file in a folder that exists and is yours", cause(err))
		} else if !got {
			return nil, refuse("is in use by another lossim; wait for its end, or give each command (and each shard) a file of its own")
		}
		held, err := l.Stat()
		if err != nil {
			_ = l.Unlock()
			return nil, err
		}
		if named, _ := os.Stat(l.Path()); os.SameFile(held, named) {
			_ = os.Remove(beside(path, "new")) // a compaction that was killed
			return func() { _, _ = os.Remove(l.Path()), l.Unlock() }, nil
		}
		_ = l.Unlock() // its last holder has removed it meanwhile
	}
}
