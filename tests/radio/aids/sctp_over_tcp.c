/* Preloaded into the cores and base stations, so that `make radio-test` needs no SCTP in the kernel.
 *
 * Each association is a TCP connection over IPv4, and each message has a header in front. Both ends
 * begin with an empty message, which wakes a peer that polls and is read as SCTP_COMM_UP. srsepc's
 * one-to-many socket becomes an epoll descriptor over the listener and its connections.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/sctp.h>

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

enum { DESCRIPTORS = 4096 }; /* an association's ID, modulo this, is its descriptor */
enum { STREAMS = 10 };

struct header {
    uint32_t length, protocol, stream;
};

static struct endpoint {
    int type;                /* 0 unless the program asked for SCTP */
    int ends_read;           /* how often a read has met the end of the connection */
    struct sockaddr_in peer; /* TCP forgets it on a reset, and the AMF knows a gNB by it */
} endpoints[DESCRIPTORS];
static int server = -1, listener = -1, associations;

static int type_of(int fd) {
    return fd >= 0 && fd < DESCRIPTORS ? endpoints[fd].type : 0;
}

static int send_message(int fd, const void *message, size_t size, uint32_t protocol, int stream) {
    struct header header = {htonl(size), protocol, htonl(stream)};
    struct iovec parts[] = {{&header, sizeof header}, {(void *)message, size}};
    ssize_t sent = sendmsg(fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL);
    return sent < 0 ? -1 : sent - (ssize_t)sizeof header;
}

static void associate(int fd) {
    endpoints[fd] = (struct endpoint){SOCK_STREAM};
    getpeername(fd, &endpoints[fd].peer, &(socklen_t){sizeof endpoints[fd].peer});
    send_message(fd, NULL, 0, 0, 0);
}

int socket(int domain, int type, int protocol) {
    int is_sctp = protocol == IPPROTO_SCTP, on = 1;
    int fd = NEXT(socket)(domain, is_sctp ? SOCK_STREAM : type, is_sctp ? 0 : protocol);
    if (fd >= 0 && fd < DESCRIPTORS)
        endpoints[fd] = (struct endpoint){is_sctp ? type & ~(SOCK_CLOEXEC | SOCK_NONBLOCK) : 0};
    if (is_sctp) {
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    }
    return fd;
}

int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
    return level == IPPROTO_SCTP ? 0 : NEXT(setsockopt)(fd, level, name, value, size);
}

int getsockopt(int fd, int level, int name, void *value, socklen_t *size) {
    if (level != IPPROTO_SCTP)
        return NEXT(getsockopt)(fd, level, name, value, size);
    memset(value, 0, *size);
    if (name == SCTP_STATUS) {
        struct sctp_status *status = value;
        status->sstat_assoc_id = fd;
        status->sstat_instrms = status->sstat_outstrms = STREAMS;
    }
    return 0;
}

static int watch(int fd, int id) {
    return epoll_ctl(server, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = id}});
}

int listen(int fd, int backlog) {
    int error = NEXT(listen)(fd, backlog);
    if (error || type_of(fd) != SOCK_SEQPACKET)
        return error;
    listener = dup(fd);
    endpoints[listener].type = SOCK_STREAM;
    server = dup2(epoll_create1(0), fd);
    return watch(listener, listener);
}

int accept(int fd, __SOCKADDR_ARG from, socklen_t *from_size) {
    int accepted = NEXT(accept)(fd, from, from_size);
    if (accepted >= 0 && type_of(fd))
        associate(accepted);
    return accepted;
}

int connect(int fd, __CONST_SOCKADDR_ARG to, socklen_t to_size) {
    int error = NEXT(connect)(fd, to, to_size);
    if (!error && type_of(fd))
        associate(fd);
    return error;
}

/* Of several addresses, only the first is used. */
int sctp_bindx(int fd, struct sockaddr_in *addresses) {
    return bind(fd, addresses, sizeof *addresses);
}

int sctp_connectx(int fd, struct sockaddr_in *addresses, int count, sctp_assoc_t *id) {
    if (id)
        *id = fd;
    return connect(fd, addresses, sizeof *addresses);
}

/* libsctp's own sctp_freepaddrs would free from in front of the address. */
int sctp_getpaddrs(int fd, sctp_assoc_t id, struct sockaddr_in **addresses) {
    *addresses = &endpoints[fd].peer;
    return 1;
}

int sctp_freepaddrs(struct sockaddr *addresses) {
    return 0;
}

int sctp_sendmsg(int fd, const void *message, size_t size, struct sockaddr *to, socklen_t to_size,
                 uint32_t protocol, uint32_t flags, uint16_t stream) {
    if (flags & SCTP_EOF)
        return shutdown(fd, SHUT_WR);
    return send_message(fd, message, size, protocol, stream);
}

int sctp_send(int fd, const void *message, size_t size, const struct sctp_sndrcvinfo *info) {
    int connection = fd == server ? info->sinfo_assoc_id % DESCRIPTORS : fd;
    return send_message(connection, message, size, info->sinfo_ppid, info->sinfo_stream);
}

/* Says whether all of it came. It waits even if the socket would not. */
static int receive_all(int fd, char *buffer, size_t size) {
    while (size) {
        poll(&(struct pollfd){fd, POLLIN}, 1, -1);
        ssize_t received = recv(fd, buffer, size, 0);
        if (received > 0)
            buffer += received, size -= received;
        else if (received == 0 || (errno != EAGAIN && errno != EINTR))
            return 0;
    }
    return 1;
}

static int notify(void *message, int *flags, int type, int state) {
    struct sctp_assoc_change change = {type, 0, sizeof change, state, 0, STREAMS, STREAMS};
    *flags |= MSG_NOTIFICATION;
    memcpy(message, &change, sizeof change);
    return sizeof change;
}

int sctp_recvmsg(int fd, void *message, size_t room, struct sockaddr_in *from, socklen_t *from_size,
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
    int connection = event.data.fd % DESCRIPTORS;
    struct header header;
    if (recv(connection, &header, 1, MSG_PEEK) < 0 && (errno == EAGAIN || errno == EINTR))
        return -1;
    *info = (struct sctp_sndrcvinfo){.sinfo_assoc_id = event.data.fd};
    *flags = MSG_EOR;
    *from = endpoints[connection].peer;
    *from_size = sizeof *from;
    if (receive_all(connection, (char *)&header, sizeof header) && ntohl(header.length) <= room &&
        receive_all(connection, message, ntohl(header.length))) {
        info->sinfo_ppid = header.protocol;
        info->sinfo_stream = ntohl(header.stream);
        return ntohl(header.length) ?: notify(message, flags, SCTP_ASSOC_CHANGE, SCTP_COMM_UP);
    }
    if (fd == server)
        close(connection);
    /* As the kernel does, it tells of the end twice. srsRAN heeds the first, and OCUDU the second. */
    switch (endpoints[connection].ends_read++) {
    case 0:
        return notify(message, flags, SCTP_SHUTDOWN_EVENT, 0);
    case 1:
        return notify(message, flags, SCTP_ASSOC_CHANGE, SCTP_COMM_LOST);
    default:
        return 0;
    }
}
