#define MARKS "+-"

	.section .rodata
	.globl journal_marks
journal_marks:
	.ascii MARKS

	.section .note.GNU-stack, "", %progbits
