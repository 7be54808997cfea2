/* Sorts its arguments. */
#include <stdio.h>
#include <stdlib.h>

enum { MOST = 16 };

static void swap(int *x, int *y)
{
    int old = *x;
    *x = *y;
    *y = old;
}

/* Moves the items below the last one to the front, and returns their number. */
static int partition(int *items, int count)
{
    int below = 0;
    for (int i = 0; i < count - 1; i++) {
        if (items[i] < items[count - 1]) {
            swap(items + i, items + below);
            below++;
        }
    }
    swap(items + below, items + count - 1);
    return below;
}

static void sort(int *items, int count)
{
    if (count < 2)
        return;
    int pivot = partition(items, count);
    sort(items, pivot);
    sort(items + pivot + 1, count - pivot - 1);
}

int main(int argc, char **argv)
{
    int items[MOST];
    if (argc - 1 > MOST)
        abort();
    for (int i = 1; i < argc; i++)
        items[i - 1] = atoi(argv[i]);
    sort(items, argc - 1);
    for (int i = 1; i < argc; i++)
        printf("%d\n", items[i - 1]);
    return 0;
}
