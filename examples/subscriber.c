/* Read the wind over ZeroMQ from C, with libzmq and msgpack-c.
 *
 *     apt install libzmq3-dev libmsgpack-dev
 *     cc subscriber.c -o subscriber -lzmq -lmsgpackc
 *     ./subscriber [ENDPOINT [STATION]]
 */
#include <msgpack.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <zmq.h>

/* The number under a key. There is none if the key is missing, or if the reading is invalid. */
static bool number(const msgpack_object *map, const char *key, double *value)
{
    for (uint32_t i = 0; i < map->via.map.size; i++) {
        const msgpack_object_kv *pair = &map->via.map.ptr[i];
        if (pair->key.type == MSGPACK_OBJECT_STR && pair->key.via.str.size == strlen(key) &&
            memcmp(pair->key.via.str.ptr, key, strlen(key)) == 0) {
            *value = pair->val.via.f64;
            return pair->val.type == MSGPACK_OBJECT_FLOAT64;
        }
    }
    return false;
}

static void print_sample(const char *payload, size_t size)
{
    msgpack_unpacked sample;
    double t, speed;
    msgpack_unpacked_init(&sample);
    if (msgpack_unpack_next(&sample, payload, size, NULL) == MSGPACK_UNPACK_SUCCESS &&
        sample.data.type == MSGPACK_OBJECT_MAP && number(&sample.data, "t", &t)) {
        if (number(&sample.data, "speed", &speed))
            printf("%10.2f s %6.2f m/s\n", t, speed);
        else
            printf("%10.2f s invalid\n", t);
        fflush(stdout);
    }
    msgpack_unpacked_destroy(&sample);
}

int main(int argc, char **argv)
{
    const char *endpoint = argc > 1 ? argv[1] : "tcp://127.0.0.1:5556";
    const char *station = argc > 2 ? argv[2] : "default";
    char samples[128], end[128];
    snprintf(samples, sizeof samples, "windstream/%s/sample ", station);
    snprintf(end, sizeof end, "windstream/%s/end ", station);
    fprintf(stderr, "Listening to the station \"%s\" on %s\n", station, endpoint);

    void *context = zmq_ctx_new();
    void *socket = zmq_socket(context, ZMQ_SUB);
    zmq_setsockopt(socket, ZMQ_SUBSCRIBE, end, strlen(end));
    zmq_setsockopt(socket, ZMQ_SUBSCRIBE, samples, strlen(samples));
    if (zmq_connect(socket, endpoint) != 0) {
        fprintf(stderr, "%s: %s\n", endpoint, zmq_strerror(zmq_errno()));
        return 1;
    }

    char frame[1024];
    int size;
    while ((size = zmq_recv(socket, frame, sizeof frame, 0)) >= 0 && strncmp(frame, end, strlen(end)) != 0) {
        if (size <= (int)sizeof frame)
            print_sample(frame + strlen(samples), size - strlen(samples));
    }
    zmq_close(socket);
    zmq_ctx_term(context);
    return size < 0;
}
