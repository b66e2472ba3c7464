/* Frames on the wire: CRC-32, COBS and line feeds. */
#ifndef HWLINK_FRAMES_H
#define HWLINK_FRAMES_H

#include "hwlink.h"

#define HWLINK_CRC_BYTES 4u

typedef enum { HWLINK_NO_FRAME, HWLINK_GOOD_FRAME, HWLINK_DAMAGED_FRAME } hwlink_arrival;

typedef struct {
    uint8_t *frame;
    uint32_t room;
    uint32_t length;
    uint8_t code; /* the byte that began this COBS block, or 0 at the start of a line */
    uint8_t left; /* bytes that the block has yet to bring */
    bool overflowed;
} hwlink_receiver;

/* Decode one byte. After a good frame, `length` is its size without the CRC. */
hwlink_arrival hwlink_take_byte(hwlink_receiver *receiver, uint8_t byte, uint32_t *length);

/* The buffer needs room for the CRC behind `length` bytes. */
void hwlink_send_frame(uint8_t *frame, uint32_t length);

#endif
