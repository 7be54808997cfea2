#ifndef NUMBER_H
#define NUMBER_H

/* The number at the start of `text`. With NUMBER_SIGNED it may be negative. */
int number_parse(const char *text);

#endif
