/* Warning Area Coordinates and the geo-fencing trigger, read as Android reads them. */
#ifndef LAB_GEOFENCE_H
#define LAB_GEOFENCE_H

#include <stddef.h>

#include "cbs/coordinates.h"
#include "cbs/message.h"

#define TRIGGER_MAX_MESSAGES 20

/* Coordinates with no shape, or with any fault, exclude nobody. */
bool geofence_excludes(const uint8_t *coordinates, size_t len, struct point position);

struct trigger {
    bool shares_shapes; /* each message goes by the shapes of all */
    size_t count;
    struct {
        uint16_t message_id;
        uint16_t serial;
    } messages[TRIGGER_MAX_MESSAGES];
};

/* False if the message is no trigger, or one that a phone drops. */
bool trigger_read(const struct cbs_message *message, struct trigger *trigger);

#endif
