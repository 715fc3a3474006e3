ODEC ?= odec
BUILD ?= ../../target/firmware

CFLAGS = -std=c99 -O2 -Wall -Wextra -Wshadow -Wdouble-promotion -pedantic -Werror -I$(BUILD)
CORTEX_M4F = -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard
SOURCES = loop.c loop.h $(BUILD)/motor.h $(BUILD)/pid.h

.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all
all: $(BUILD)/board.txt $(BUILD)/host.txt

$(BUILD)/%.h: %.toml
	mkdir -p $(BUILD)
	$(ODEC) c $< -o $@

$(BUILD)/board.elf: board.c board.ld $(SOURCES)
	arm-none-eabi-gcc $(CFLAGS) $(CORTEX_M4F) -nostartfiles --specs=nano.specs -T board.ld \
		board.c loop.c -o $@

$(BUILD)/board.txt: $(BUILD)/board.elf
	timeout 60 qemu-system-arm -M mps2-an386 -nic none -semihosting \
		-display none -monitor none -serial none -kernel $< \
		-chardev file,id=log,path=$@ -semihosting-config chardev=log || { cat $@; false; }

# The board fuses multiply-adds. Told to do the same, the host gives the same bits.
$(BUILD)/host: host.c $(SOURCES)
	$(CC) $(CFLAGS) -D__FP_FAST_FMAF host.c loop.c -o $@ -lm

$(BUILD)/host.txt: $(BUILD)/host
	$< > $@
