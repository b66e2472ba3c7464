/* Little-endian integers and runs of bytes, at any alignment. */
#ifndef HWLINK_BYTES_H
#define HWLINK_BYTES_H

#include <stdbool.h>
#include <stdint.h>

static inline uint16_t get_u16(const uint8_t *at)
{
    return (uint16_t)(at[0] | (unsigned)at[1] << 8);
}

static inline uint32_t get_u32(const uint8_t *at)
{
    return get_u16(at) | (uint32_t)get_u16(at + 2) << 16;
}

/* Each put returns the place of the next field. */
static inline uint8_t *put_u16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
    return at + 2;
}

static inline uint8_t *put_u32(uint8_t *at, uint32_t value)
{
    return put_u16(put_u16(at, (uint16_t)value), (uint16_t)(value >> 16));
}

static inline uint8_t *put_bytes(uint8_t *at, const uint8_t *bytes, uint32_t length)
{
    while (length--) *at++ = *bytes++;
    return at;
}

static inline bool same_bytes(const uint8_t *a, const uint8_t *b, uint32_t length)
{
    while (length--)
        if (*a++ != *b++) return false;
    return true;
}

static inline uint32_t least(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

/* Whether a span lies within `size` bytes or rows. The sum of its two numbers could wrap. */
static inline bool fits(uint32_t offset, uint32_t length, uint32_t size)
{
    return offset <= size && length <= size - offset;
}

#endif
