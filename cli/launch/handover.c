/* Descriptors travel over a Unix socket with an abstract name, which is in no folder. */
#include "cli/launch/handover.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli/launch/mailbox.h"

#define NAME_VARIABLE "LOCKSTEP_LAUNCHER"

/* A shell numbers its descriptors below 256. */
enum { MOST_FILES = 32, DESCRIPTOR_LIMIT = 256 };

/* The descriptors' numbers in the launcher, with the descriptors themselves attached. */
struct parcel {
    int numbers[MOST_FILES];
    _Alignas(struct cmsghdr) char attached[CMSG_SPACE(MOST_FILES * sizeof(int))];
    struct iovec body;
    struct msghdr message;
};

static void parcel_prepare(struct parcel *parcel, size_t count)
{
    *parcel = (struct parcel){.body = {parcel->numbers, count * sizeof(int)}};
    parcel->message = (struct msghdr){.msg_iov = &parcel->body,
                                      .msg_iovlen = 1,
                                      .msg_control = parcel->attached,
                                      .msg_controllen = CMSG_SPACE(count * sizeof(int))};
}

static struct sockaddr_un address_of(const char *name)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    g_strlcpy(address.sun_path + 1, name, sizeof address.sun_path - 1);
    return address;
}

/* Anyone can reach an abstract name, so both ends ask who the other is. Returns 0 for a stranger.
 */
static pid_t own_peer(int connection)
{
    struct ucred peer = {0};
    getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    return peer.uid == geteuid() ? peer.pid : 0;
}

struct error *handover_open(struct handover *handover)
{
    *handover = (struct handover){-1, g_array_new(false, false, sizeof(int)),
                                  g_array_new(false, false, sizeof(pid_t))};
    int mailbox = -1;
    TRY(mailbox_descriptor(&mailbox));
    g_array_append_val(handover->files, mailbox);
    for (int file = 0; file < DESCRIPTOR_LIMIT && handover->files->len < MOST_FILES; file++) {
        if (fcntl(file, F_GETFD) == 0)
            g_array_append_val(handover->files, file);
    }
    g_autofree char *name = g_uuid_string_random();
    struct sockaddr_un address = address_of(name);
    handover->listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (handover->listener < 0 ||
        bind(handover->listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(handover->listener, SOMAXCONN) != 0)
        return error_environment("cannot open a Unix socket: %s", g_strerror(errno));
    g_setenv(NAME_VARIABLE, name, true);
    return NULL;
}

void handover_serve(struct handover *handover)
{
    int connection = accept4(handover->listener, NULL, NULL, SOCK_CLOEXEC);
    if (connection < 0)
        return;
    size_t bytes = handover->files->len * sizeof(int);
    struct parcel parcel;
    parcel_prepare(&parcel, handover->files->len);
    struct cmsghdr *header = (struct cmsghdr *)parcel.attached;
    *header = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(bytes), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(parcel.numbers, handover->files->data, bytes);
    memcpy(CMSG_DATA(header), handover->files->data, bytes);
    pid_t rank = own_peer(connection);
    if (rank && sendmsg(connection, &parcel.message, MSG_NOSIGNAL) >= 0)
        g_array_append_val(handover->ranks, rank);
    close(connection);
}

void handover_close(struct handover *handover)
{
    if (!handover->files)
        return;
    if (handover->listener >= 0)
        close(handover->listener);
    g_array_unref(handover->files);
    g_array_unref(handover->ranks);
}

/* Returns how many came. They are put out of the way of the numbers that they are to take. */
static int receive(const char *name, int *numbers, int *files)
{
    struct sockaddr_un address = address_of(name);
    struct parcel parcel;
    parcel_prepare(&parcel, MOST_FILES);
    int connection = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (connection < 0)
        return 0;
    bool connected = connect(connection, (struct sockaddr *)&address, sizeof address) == 0;
    ssize_t bytes = connected && own_peer(connection) ? recvmsg(connection, &parcel.message, 0) : 0;
    close(connection);
    if (bytes <= 0 || parcel.message.msg_flags & MSG_CTRUNC)
        return 0;
    memcpy(numbers, parcel.numbers, bytes);
    memcpy(files, CMSG_DATA((struct cmsghdr *)parcel.attached), bytes);
    int count = (int)(bytes / sizeof(int));
    for (int i = 0; i < count; i++) {
        int moved = fcntl(files[i], F_DUPFD_CLOEXEC, DESCRIPTOR_LIMIT);
        if (moved >= 0 && close(files[i]) == 0)
            files[i] = moved;
    }
    return count;
}

struct error *handover_accept(void)
{
    g_autofree char *name = g_strdup(g_getenv(NAME_VARIABLE));
    if (!name)
        return NULL;
    g_unsetenv(NAME_VARIABLE);
    int numbers[MOST_FILES], files[MOST_FILES], count = receive(name, numbers, files);
    if (count == 0)
        return error_environment("a rank cannot reach the process that started it");

    /* The streams to mpirun stay open, or it would take the rank for ended. */
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        fcntl(stream, F_DUPFD_CLOEXEC, DESCRIPTOR_LIMIT);
    for (int i = 1; i < count; i++) {
        if (numbers[i] <= STDERR_FILENO || fcntl(numbers[i], F_GETFD) < 0)
            dup2(files[i], numbers[i]);
        close(files[i]);
    }
    /* mpirun was kept from some signals, and may have passed that on. */
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    return mailbox_adopt(files[0]);
}
