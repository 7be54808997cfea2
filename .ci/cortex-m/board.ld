/* Knows nothing of fqlc, and runs no constructor. */
MEMORY {
  flash (rx) : ORIGIN = 0, LENGTH = 256K
  ram (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}
ENTRY(reset_handler)
SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); data_in_flash = .; } > flash
  .data : AT(data_in_flash) { data_start = .; *(.data*) data_end = .; } > ram
  .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > ram
  stack_top = ORIGIN(ram) + LENGTH(ram);
}
