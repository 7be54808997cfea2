#ifndef KETTLE_H
#define KETTLE_H

enum event { PRESS, LIFT, PUT_BACK, FILL, EMPTY, DESCALE };

void handle(enum event event);
/* Lets one second pass. */
void advance(void);
int temperature(void);

#endif
