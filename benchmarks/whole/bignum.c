/* The twin of bignum.tig. */
#include "../programs/support.h"

enum { BASE = 10000 };

typedef struct {
    int length;
    int *digits;
} Big;

static int max(int a, int b) { return a > b ? a : b; }
static Big zeros(int length) { return (Big){length, calloc(length, sizeof(int))}; }
static int digit(Big a, int i) { return i < a.length ? a.digits[i] : 0; }
static void release(Big a) { free(a.digits); }

static void replace(Big *a, Big value) {
    release(*a);
    *a = value;
}

static Big trim(Big a) {
    while (a.length > 1 && a.digits[a.length - 1] == 0)
        a.length--;
    return a;
}

static Big from_int(int n) {
    Big a = zeros(3);
    for (int i = 0; i < 3; i++, n /= BASE)
        a.digits[i] = n % BASE;
    return trim(a);
}

static int equal(Big a, Big b) {
    return a.length == b.length && memcmp(a.digits, b.digits, a.length * sizeof(int)) == 0;
}

static Big add(Big a, Big b) {
    Big sum = zeros(max(a.length, b.length) + 1);
    for (int i = 0, carry = 0; i < sum.length; i++) {
        carry += digit(a, i) + digit(b, i);
        sum.digits[i] = carry % BASE;
        carry /= BASE;
    }
    return trim(sum);
}

static Big multiply(Big a, Big b) {
    Big product = zeros(a.length + b.length);
    for (int i = 0; i < a.length; i++) {
        int carry = 0;
        for (int j = 0; j < b.length; j++) {
            carry += product.digits[i + j] + a.digits[i] * b.digits[j];
            product.digits[i + j] = carry % BASE;
            carry /= BASE;
        }
        product.digits[i + b.length] = carry;
    }
    return trim(product);
}

static Big divide(Big a, int divisor) {
    Big quotient = zeros(a.length);
    for (int i = a.length - 1, rest = 0; i >= 0; i--) {
        rest = rest * BASE + a.digits[i];
        quotient.digits[i] = rest / divisor;
        rest %= divisor;
    }
    return trim(quotient);
}

static Big factorial(int n) {
    Big result = from_int(1);
    for (int i = 2; i <= n; i++) {
        Big factor = from_int(i);
        replace(&result, multiply(factor, result));
        release(factor);
    }
    return result;
}

static Big product_of(int low, int high) {
    if (low >= high)
        return from_int(low);
    Big left = product_of(low, (low + high) / 2), right = product_of((low + high) / 2 + 1, high);
    replace(&left, multiply(left, right));
    release(right);
    return left;
}

static Big fibonacci(int n) {
    Big a = from_int(0), b = from_int(1);
    for (int i = 0; i < n; i++) {
        Big next = add(a, b);
        replace(&a, b);
        b = next;
    }
    release(b);
    return a;
}

static void show(Big a) {
    int hash = 0;
    for (int i = 0; i < a.length; i++)
        hash = (hash * 31 + a.digits[i]) % 1000003;
    print_line(a.length);
    print_line(hash);
}

int main(void) {
    int n = read_int();
    Big whole = factorial(n), check = product_of(1, n);
    show(whole);
    print_line(equal(whole, check));
    for (int i = 2; i <= n / 2; i++) {
        replace(&whole, divide(whole, i));
        replace(&whole, divide(whole, i));
    }
    show(whole);

    Big low = fibonacci(2 * n), high = fibonacci(2 * n + 1);
    replace(&low, multiply(low, low));
    replace(&high, multiply(high, high));
    Big doubled = add(low, high);
    replace(&check, fibonacci(4 * n + 1));
    show(doubled);
    print_line(equal(doubled, check));
    release(whole);
    release(check);
    release(low);
    release(high);
    release(doubled);
}
