/* Preloaded into srsenb and srsepc, so that `make radio-test` needs no SCTP in the kernel.
 *
 * Each association is a TCP connection, and each message has its length in front. The core's
 * one-to-many socket becomes an epoll descriptor over the listener and its connections.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/sctp.h>

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

enum { DESCRIPTORS = 1024 }; /* an association's ID, modulo this, is its descriptor */
static int newest = -1, server = -1, listener = -1, associations;

int socket(int domain, int type, int protocol) {
    if (protocol != IPPROTO_SCTP)
        return NEXT(socket)(domain, type, protocol);
    int on = 1;
    newest = NEXT(socket)(domain, SOCK_STREAM, 0);
    setsockopt(newest, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    setsockopt(newest, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    return newest;
}

int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
    return level == IPPROTO_SCTP ? 0 : NEXT(setsockopt)(fd, level, name, value, size);
}

int getsockopt(int fd, int level, int name, void *value, socklen_t *size) {
    if (level != IPPROTO_SCTP)
        return NEXT(getsockopt)(fd, level, name, value, size);
    memset(value, 0, *size);
    return 0;
}

static int watch(int fd, int id) {
    return epoll_ctl(server, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = id}});
}

int listen(int fd, int backlog) {
    int error = NEXT(listen)(fd, backlog);
    if (error || fd != newest)
        return error;
    listener = dup(fd);
    server = dup2(epoll_create1(0), fd);
    return watch(listener, listener);
}

static int send_message(int fd, const void *message, size_t size) {
    uint32_t length = htonl(size);
    if (send(fd, &length, sizeof length, MSG_NOSIGNAL | MSG_MORE) < 0)
        return -1;
    return send(fd, message, size, MSG_NOSIGNAL);
}

int sctp_sendmsg(int fd, const void *message, size_t size) {
    return send_message(fd, message, size);
}

int sctp_send(int fd, const void *message, size_t size, const struct sctp_sndrcvinfo *info) {
    return send_message(fd == server ? info->sinfo_assoc_id % DESCRIPTORS : fd, message, size);
}

int sctp_recvmsg(int fd, void *message, size_t room, struct sockaddr *from, socklen_t *from_size,
                 struct sctp_sndrcvinfo *info, int *flags) {
    struct epoll_event event = {.data.fd = fd};
    if (fd == server && epoll_wait(server, &event, 1, -1) != 1)
        return -1;
    if (event.data.fd == listener) {
        int accepted = accept(listener, NULL, NULL);
        watch(accepted, accepted + DESCRIPTORS * ++associations);
        errno = EAGAIN;
        return -1;
    }
    int peer = event.data.fd % DESCRIPTORS;
    uint32_t length;
    *info = (struct sctp_sndrcvinfo){.sinfo_assoc_id = event.data.fd, .sinfo_ppid = htonl(18)};
    *flags = 0;
    getpeername(peer, from, from_size);
    if (recv(peer, &length, sizeof length, MSG_WAITALL) == sizeof length && ntohl(length) <= room)
        return recv(peer, message, ntohl(length), MSG_WAITALL);
    if (fd == server)
        close(peer);
    *flags = MSG_NOTIFICATION;
    *(struct sctp_shutdown_event *)message = (struct sctp_shutdown_event){SCTP_SHUTDOWN_EVENT};
    return sizeof(struct sctp_shutdown_event);
}
