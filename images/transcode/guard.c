/* Preloaded into ffmpeg and ffprobe: asks guard.py before each connection, and before a datagram
 * to a new address. Every protocol and library ends in these calls, with the address that is really
 * used. glibc's resolver does not, so names can still be looked up. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <netdb.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

/* The newest name that was looked up. SRT sends from another thread than the one that asks. */
static char asked[256];
static pthread_mutex_t asked_lock = PTHREAD_MUTEX_INITIALIZER;

/* The guard answers "ADDRESS PORT NAME" with y. Anything else is a no. */
static int guard_agrees(const struct sockaddr *to, socklen_t size)
{
    char host[NI_MAXHOST], port[NI_MAXSERV], question[sizeof host + sizeof port + sizeof asked];
    struct sockaddr_un guard = {.sun_family = AF_UNIX};
    const char *name = getenv("SLEDGE_GUARD");
    char answer = 'n';

    if (!name || getnameinfo(to, size, host, sizeof host, port, sizeof port,
                             NI_NUMERICHOST | NI_NUMERICSERV))
        return 0;
    pthread_mutex_lock(&asked_lock);
    int length = snprintf(question, sizeof question, "%s %s %s", host, port, asked);
    pthread_mutex_unlock(&asked_lock);

    strncpy(guard.sun_path + 1, name, sizeof guard.sun_path - 2); /* an abstract name */
    socklen_t guard_size = offsetof(struct sockaddr_un, sun_path) + 1 + strlen(guard.sun_path + 1);
    int line = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (line < 0)
        return 0;
    if (REAL(connect)(line, (struct sockaddr *)&guard, guard_size) == 0
        && send(line, question, length, MSG_NOSIGNAL) == length && shutdown(line, SHUT_WR) == 0)
        TEMP_FAILURE_RETRY(read(line, &answer, 1));
    close(line);
    return answer == 'y';
}

static int may_reach(const struct sockaddr *to, socklen_t size)
{
    if (!to || !size || to->sa_family == AF_UNIX || guard_agrees(to, size))
        return 1;
    errno = EACCES;
    return 0;
}

/* A stream of datagrams is asked about once, as a connection is. */
static int may_send(const struct sockaddr *to, socklen_t size)
{
    static __thread struct sockaddr_storage peer;

    if (!to || (size <= sizeof peer && peer.ss_family && memcmp(&peer, to, size) == 0))
        return 1;
    if (size > sizeof peer || !may_reach(to, size))
        return 0;
    memcpy(&peer, to, size);
    return 1;
}

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **found)
{
    if (name) {
        pthread_mutex_lock(&asked_lock);
        snprintf(asked, sizeof asked, "%s", name);
        pthread_mutex_unlock(&asked_lock);
    }
    return REAL(getaddrinfo)(name, service, hints, found);
}

int connect(int fd, __CONST_SOCKADDR_ARG to, socklen_t size)
{
    return may_reach(to.__sockaddr__, size) ? REAL(connect)(fd, to, size) : -1;
}

ssize_t sendto(int fd, const void *data, size_t length, int flags, __CONST_SOCKADDR_ARG to,
               socklen_t size)
{
    return may_send(to.__sockaddr__, size) ? REAL(sendto)(fd, data, length, flags, to, size) : -1;
}

ssize_t sendmsg(int fd, const struct msghdr *message, int flags)
{
    return may_send(message->msg_name, message->msg_namelen) ? REAL(sendmsg)(fd, message, flags) : -1;
}

int sendmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags)
{
    for (unsigned index = 0; index < count; index++)
        if (!may_send(messages[index].msg_hdr.msg_name, messages[index].msg_hdr.msg_namelen))
            return -1;
    return REAL(sendmmsg)(fd, messages, count, flags);
}
