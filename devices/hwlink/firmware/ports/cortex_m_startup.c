/* What a vendor's start-up code and C library would provide. */
#include <stddef.h>
#include <stdint.h>

extern uint8_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void reset(void);

/* The compiler calls these two to copy and clear structures. */
void *memcpy(void *to, const void *from, size_t length)
{
    for (size_t n = 0; n < length; n++) ((uint8_t *)to)[n] = ((const uint8_t *)from)[n];
    return to;
}

void *memset(void *to, int byte, size_t length)
{
    for (size_t n = 0; n < length; n++) ((uint8_t *)to)[n] = (uint8_t)byte;
    return to;
}

static void halt(void)
{
    for (;;) __asm__ volatile("wfi");
}

void reset(void)
{
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    main();
    halt();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint8_t *stack;
    void (*reset)(void), (*non_maskable)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, halt, halt};
