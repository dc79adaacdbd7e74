/* Preloaded into SCOPE's srsenb, to work around two of its faults without changing its source.
 *
 * SCOPE puts a device into a slice by its IMSI, which it overhears when the device attaches. A
 * device that the core knows already, because the station has restarted or the device comes from
 * another cell, gives only its temporary identity (TMSI). SCOPE then sends it no data, and lets it
 * take the blocks of every slice. So a TMSI that this process has not seen the core hand out is
 * replaced, on its way to the core, by the value for "none". Every core answers that by asking for
 * the IMSI, or by making the device attach again.
 *
 * SCOPE also crashes if it is refused a real-time thread. A kernel that has real-time group
 * scheduling refuses that to every pod, even with SYS_NICE.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>

/* TS 36.413 */
enum { INITIAL_CONTEXT_SETUP = 9, INITIAL_UE_MESSAGE = 12, UPLINK_NAS_TRANSPORT = 13 };
enum { NAS_PDU = 26, S_TMSI = 96 };
/* TS 24.301. A GUTI is its length, its type, six bytes that name the MME, and the TMSI. */
enum { PLAIN = 0x07, INTEGRITY_PROTECTED = 0x17, SECURITY_HEADER = 6 };
enum { ATTACH_REQUEST = 0x41, TRACKING_AREA_UPDATE = 0x48 };
enum { GUTI = 12, TMSI = 4 };

/* SCOPE's own table holds 500 devices. */
enum { REMEMBERED = 512 };
static uint8_t handed_out[REMEMBERED][TMSI];
static size_t handed_out_count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void remember(const uint8_t *tmsi) {
    pthread_mutex_lock(&lock);
    memcpy(handed_out[handed_out_count++ % REMEMBERED], tmsi, TMSI);
    pthread_mutex_unlock(&lock);
}

static void hide_if_unknown(uint8_t *tmsi) {
    int known = 0;
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < handed_out_count && i < REMEMBERED; i++)
        known |= !memcmp(handed_out[i], tmsi, TMSI);
    pthread_mutex_unlock(&lock);
    if (!known)
        memset(tmsi, 0xff, TMSI);
}

/* Steps over a length of ASN.1's packed encoding. Returns it, or 0 if it runs past the end. */
static size_t read_length(uint8_t **at, const uint8_t *end) {
    if (end - *at < 2)
        return 0;
    size_t length = *(*at)++;
    if (length & 0x80)
        length = (length & 0x7f) << 8 | *(*at)++;
    return length <= (size_t)(end - *at) ? length : 0;
}

static void hide_in_nas(uint8_t *nas, size_t length) {
    if (length > SECURITY_HEADER && nas[0] == INTEGRITY_PROTECTED) {
        nas += SECURITY_HEADER;
        length -= SECURITY_HEADER;
    }
    if (length >= 3 + GUTI && nas[0] == PLAIN && nas[3] == GUTI - 1 && nas[4] == 0xf6 &&
        (nas[1] == ATTACH_REQUEST || nas[1] == TRACKING_AREA_UPDATE))
        hide_if_unknown(nas + 3 + GUTI - TMSI);
}

static void hide_in_s1ap(uint8_t *pdu, size_t size) {
    if (size < 3 || pdu[0] || (pdu[1] != INITIAL_UE_MESSAGE && pdu[1] != UPLINK_NAS_TRANSPORT))
        return;
    uint8_t *at = pdu + 3, *end = pdu + size;
    if (read_length(&at, end) < 3)
        return;
    /* After their count, each element is an ID of two bytes, a criticality, a length and a value. */
    for (at += 3; end - at > 3;) {
        int id = at[0] << 8 | at[1];
        at += 3;
        size_t length = read_length(&at, end);
        uint8_t *value = at;
        at += length;
        if (id == S_TMSI && length == 2 + TMSI) {
            hide_if_unknown(value + 2);
        } else if (id == NAS_PDU) {
            length = read_length(&value, at);
            hide_in_nas(value, length);
        }
    }
}

int sctp_sendmsg(int fd, const void *message, size_t size, struct sockaddr *to, socklen_t to_size,
                 uint32_t protocol, uint32_t flags, uint16_t stream, uint32_t lifetime,
                 uint32_t context) {
    __typeof__(&sctp_sendmsg) next = dlsym(RTLD_NEXT, "sctp_sendmsg");
    uint8_t copy[4096];
    if (size <= sizeof copy) {
        message = memcpy(copy, message, size);
        hide_in_s1ap(copy, size);
    }
    return next(fd, message, size, to, to_size, protocol, flags, stream, lifetime, context);
}

int sctp_recvmsg(int fd, void *message, size_t room, struct sockaddr *from, socklen_t *from_size,
                 void *info, int *flags) {
    __typeof__(&sctp_recvmsg) next = dlsym(RTLD_NEXT, "sctp_recvmsg");
    int size = next(fd, message, room, from, from_size, info, flags);
    const uint8_t *pdu = message;
    /* SCOPE reads the TMSI from the Attach Accept in this message, where 0x50 starts the GUTI. */
    if (size > 2 && !pdu[0] && pdu[1] == INITIAL_CONTEXT_SETUP) {
        const uint8_t *element = memmem(pdu, size, "\x50\x0b\xf6", 3);
        if (element && pdu + size - element > GUTI)
            remember(element + 1 + GUTI - TMSI);
    }
    return size;
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *),
                   void *argument) {
    __typeof__(&pthread_create) next = dlsym(RTLD_NEXT, "pthread_create");
    int error = next(thread, attributes, start, argument);
    return error == EPERM ? next(thread, NULL, start, argument) : error;
}
