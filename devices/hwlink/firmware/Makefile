# The hwlink firmware. hwlink.h says what a board must provide.
#
#   make host        a board that is a process; run build/hwlink-host to see its settings
#   make microbit    a Cortex-M0 image, such as: make microbit BOARD="-DELEMENTS=64 -DBITS=6"
#   make qemu        runs that image, and prints its serial port

BUILD ?= build
IMAGE ?= $(BUILD)/microbit.elf
CFLAGS ?= -O2
ARM ?= arm-none-eabi-

CORE := hwlink.c hwlink_beams.c hwlink_frames.c hwlink_hashes.c hwlink_store.c
HEADERS := $(wildcard *.h)
STRICT := -std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -I.
M0 := -mcpu=cortex-m0 -mthumb -Os -ffreestanding -ffunction-sections -fdata-sections

.PHONY: host microbit qemu clean

host: $(BUILD)/hwlink-host

$(BUILD)/hwlink-host: $(CORE) ports/host.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(STRICT) $(CFLAGS) $(filter %.c,$^) -o $@

$(BUILD)/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(ARM)gcc $(STRICT) $(M0) $(ARMFLAGS) -c $< -o $@

# Always linked again, since BOARD may have changed.
microbit: $(patsubst %.c,$(BUILD)/%.o,$(CORE) ports/cortex_m_startup.c)
	$(ARM)gcc $(STRICT) $(M0) $(ARMFLAGS) $(BOARD) ports/microbit.c $^ \
		-nostdlib -T ports/microbit.ld -Wl,--gc-sections -lgcc -o $(IMAGE)
	$(ARM)size $(IMAGE)

qemu: microbit
	qemu-system-arm -machine microbit -display none -monitor none -serial pty -kernel $(IMAGE)

clean:
	rm -rf $(BUILD)
