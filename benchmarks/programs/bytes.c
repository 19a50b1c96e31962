/* The twin of bytes.tig. */
#include "support.h"

int main(void) {
    int words = 0, in_word = 0;
    for (int n = read_int(); n > 0; n--) {
        int c = getchar();
        if (c >= 'a' && c <= 'z') {
            words += !in_word;
            in_word = 1;
            putchar('a' + (c - 'a' + 13) % 26);
        } else {
            in_word = 0;
            putchar(c);
        }
    }
    print_line(words);
}
