// Preloaded into a process, this appends to $POWER_CUT_TRACE each change that the process makes under
// $POWER_CUT_ROOT, each sync there, and what it prints. trace.rs reads the records.
// From change number $POWER_CUT_FULL_AT on, the disk is full.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

// Held over a call and its record, so that the trace has the order in which calls took effect.
static pthread_mutex_t order = PTHREAD_MUTEX_INITIALIZER;
static const char *root;
static int trace;
static long full_at, changes;

__attribute__((constructor)) static void start(void) {
    const char *full = getenv("POWER_CUT_FULL_AT");
    full_at = full ? atol(full) : LONG_MAX;
    root = getenv("POWER_CUT_ROOT");
    trace = syscall(SYS_openat, AT_FDCWD, getenv("POWER_CUT_TRACE"), O_WRONLY | O_APPEND | O_CLOEXEC, 0);
    if (!root || trace < 0) abort();
}

static void record(uint64_t kind, const char *path, uint64_t number, const void *data, uint64_t size) {
    uint64_t head[] = {kind, number, strlen(path), size};
    struct iovec parts[] = {{head, sizeof head}, {(void *)path, head[2]}, {(void *)data, size}};
    if (writev(trace, parts, 3) != (ssize_t)(sizeof head + head[2] + size)) abort();
}

// The path from the root to `name` in the folder `fd`, or to `fd` itself. NULL if it lies elsewhere.
static const char *watched(char path[static 2 * PATH_MAX], int fd, const char *name) {
    ssize_t length = 0;
    if (!root) return NULL;
    if (!name || *name != '/') {
        char link[32] = "/proc/self/cwd";
        if (fd != AT_FDCWD) snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
        if ((length = readlink(link, path, PATH_MAX - 1)) < 0) return NULL;
        if (name) path[length++] = '/';
    }
    snprintf(path + length, PATH_MAX, "%s", name ? name : "");
    if (strncmp(path, root, strlen(root))) return NULL;
    const char *rest = path + strlen(root);
    return *rest == '/' ? rest + 1 : *rest ? NULL : rest;
}

// Begins a call on a path. `finish` ends it.
#define BEGIN(fd, name) \
    char buffer[2 * PATH_MAX]; \
    const char *path = watched(buffer, fd, name); \
    if (path) pthread_mutex_lock(&order)

static long finish(long result, int kind, const char *path, uint64_t number, const void *data, size_t size) {
    if (!path) return result;
    if (result >= 0) record(kind, path, number, data, size);
    pthread_mutex_unlock(&order);
    return result;
}

static int is_full(const char *path) {
    if (!path || ++changes < full_at) return 0;
    errno = ENOSPC;
    return 1;
}

int open64(const char *name, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(rest, int) : 0;
    va_end(rest);
    if (!(flags & (O_CREAT | O_TRUNC))) return syscall(SYS_openat, AT_FDCWD, name, flags, mode);
    BEGIN(AT_FDCWD, name);
    int fd = access(name, F_OK) && is_full(path) ? -1 : syscall(SYS_openat, AT_FDCWD, name, flags, mode);
    return finish(fd, 'c', path, !!(flags & O_TRUNC), "", 0);
}

int mkdir(const char *name, mode_t mode) {
    BEGIN(AT_FDCWD, name);
    int made = access(name, F_OK) && is_full(path) ? -1 : syscall(SYS_mkdirat, AT_FDCWD, name, mode);
    return finish(made, 'm', path, 0, "", 0);
}

ssize_t pwrite64(int fd, const void *data, size_t size, off64_t offset) {
    BEGIN(fd, NULL);
    // The write that fills the disk gets half way.
    int full = is_full(path), filling = full && changes == full_at && size > 1;
    size_t fitting = filling ? size / 2 : size;
    ssize_t written = full && !filling ? -1 : syscall(SYS_pwrite64, fd, data, fitting, offset);
    return finish(written, 'w', path, offset, data, written);
}

ssize_t write(int fd, const void *data, size_t size) {
    char buffer[2 * PATH_MAX];
    if (fd == STDOUT_FILENO && root) {
        pthread_mutex_lock(&order);
        finish(0, 'o', "", 0, data, size);
    }
    if (!watched(buffer, fd, NULL)) return syscall(SYS_write, fd, data, size);
    ssize_t written = pwrite64(fd, data, size, lseek(fd, 0, SEEK_CUR));
    if (written > 0) lseek(fd, written, SEEK_CUR);
    return written;
}

int ftruncate64(int fd, off64_t length) {
    BEGIN(fd, NULL);
    return finish(syscall(SYS_ftruncate, fd, length), 't', path, length, "", 0);
}

int rename(const char *from, const char *to) {
    char other[2 * PATH_MAX];
    const char *target = watched(other, AT_FDCWD, to) ?: "";
    BEGIN(AT_FDCWD, from);
    return finish(renameat(AT_FDCWD, from, AT_FDCWD, to), 'r', path, 0, target, strlen(target));
}

int unlinkat(int folder, const char *name, int flags) {
    BEGIN(folder, name);
    return finish(syscall(SYS_unlinkat, folder, name, flags), 'u', path, 0, "", 0);
}

int unlink(const char *name) { return unlinkat(AT_FDCWD, name, 0); }
int rmdir(const char *name) { return unlinkat(AT_FDCWD, name, AT_REMOVEDIR); }

// Only the simulated disk is synced, which keeps the tests quick.
int fsync(int fd) {
    BEGIN(fd, NULL);
    return finish(0, 's', path, 0, "", 0);
}

int fdatasync(int fd) { return fsync(fd); }

// sled's own flush. It promises nothing after a power cut, so it leaves no record.
int sync_file_range(int fd, off64_t offset, off64_t size, unsigned flags) { return 0; }
