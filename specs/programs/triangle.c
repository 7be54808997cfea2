/* Classifies a triangle by the lengths of its sides. */
#include <stdio.h>
#include <stdlib.h>

const char *classify(long a, long b, long c)
{
    if (a + b <= c || a + c <= b || b + c <= a)
        return "no triangle";
    if (a == b && b == c)
        return "equilateral";
    return a == b || b == c || a == c ? "isosceles" : "scalene";
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;
    puts(classify(atoi(argv[1]), atoi(argv[2]), atoi(argv[3])));
    return 0;
}
