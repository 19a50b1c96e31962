/* The book's runtime for a student's compiler, on x86-64, AArch64 and RISC-V under Linux.
 *
 *     cc prog.s $(tiger config --runtime) -o prog
 *
 * It has three parts: the library; checks on the calling convention; and a little assembly, which
 * every call of the library passes through. A word is 8 bytes, and nothing is ever freed. */
#define _GNU_SOURCE
#include <elf.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef LENGTH_BYTES
#define LENGTH_BYTES 4 /* before a string's bytes: 4 or 8; or 0, if it ends with a NUL instead */
#define IS_GUESSED
#endif
#ifndef ARRAY_IS_LENGTH
#define ARRAY_IS_LENGTH 0 /* 1 if an array's address is that of its length, not of element 0 */
#endif
#ifndef LIBRARY_LINK
#define LIBRARY_LINK 0 /* 1 if Tiger's library is passed a static link */
#endif
#ifndef CHECKS
#define CHECKS 1
#endif

/* Each function, with its name in another style, and the number of its arguments. */
#define LIBRARY(X)                                                                                 \
    X(print, print, 1) X(flush, flush, 0) X(getchar, getchar, 0) X(ord, ord, 1) X(chr, chr, 1)     \
    X(size, size, 1) X(substring, substring, 3) X(concat, concat, 2) X(not, not, 1)                \
    X(exit, exit, 1) X(printi, print_int, 1) X(print_int, printInt, 1) X(prints, prints, 1)        \
    X(print_err, printErr, 1) X(println, println, 1) X(printline, printline, 1) X(itoa, itoa, 1)   \
    X(getline, getline, 0) X(streq, streq, 2) X(strcmp, stringCompare, 2)
#define HELPERS(X)                                                                                 \
    X(initArray, init_array, 2) X(allocRecord, alloc_record, 1) X(malloc, malloc, 1)               \
    X(makeRecord, make_record, 1) X(stringEqual, string_equal, 2) X(power, power, 2)               \
    X(checkNil, check_nil, 1) X(checkIndex, check_index, 2) X(nilError, nil_error, 0)              \
    X(indexError, index_error, 0) X(divisionError, division_error, 0)
#define FUNCTIONS(X) LIBRARY(X) HELPERS(X)

#if defined __x86_64__
#define ARGUMENTS "%rdi,%rsi,%rdx,%rcx,%r8,%r9"
#define CALLER_SAVED "%rcx,%rdx,%rsi,%rdi,%r8,%r9,%r10,%r11"
#define CALLEE_SAVED "%rbx,%rbp,%r12,%r13,%r14,%r15"
#define PC(context) (context).gregs[REG_RIP]
enum { IN_REGISTERS = 6, PUSHED_BY_CALL = 8 };
#elif defined __aarch64__
#define ARGUMENTS "x0,x1,x2,x3,x4,x5,x6,x7"
#define CALLER_SAVED "x1,x2,x3,x4,x5,x6,x7,x8,x9,x10,x11,x12,x13,x14,x15,x16,x17"
#define CALLEE_SAVED "x19,x20,x21,x22,x23,x24,x25,x26,x27,x28,x29"
#define PC(context) (context).pc
enum { IN_REGISTERS = 8, PUSHED_BY_CALL = 0 };
#else
#define ARGUMENTS "a0,a1,a2,a3,a4,a5,a6,a7"
#define CALLER_SAVED "a1,a2,a3,a4,a5,a6,a7,t0,t1,t2,t3,t4,t5,t6"
#define CALLEE_SAVED "s0,s1,s2,s3,s4,s5,s6,s7,s8,s9,s10,s11"
#define PC(context) (context).__gregs[0]
enum { IN_REGISTERS = 8, PUSHED_BY_CALL = 0 };
#endif

/* Values that can be recognised when they turn up. Register n of a list gets the first + n*STEP. */
#define CLOBBERED 0xdead0000 /* in the caller-saved registers, after a call of the library */
#define BELOW_SP 0xdeadf000  /* just below the stack pointer, likewise */
#define CALLERS 0x5afe0000   /* in the callee-saved registers, when the program starts */
#define STEP 0x400

typedef long word;

#define NUMBER(name, other, count) F_##name,
#define ENTRY(name, other, count) {#name, count},
enum { FUNCTIONS(NUMBER) };
static const struct {
    const char *name;
    int count;
} functions[] = {FUNCTIONS(ENTRY)};

/* The program's registers, as the assembly at the end of this file saves them. */
struct {
    word own_sp, sp, ra, function, registers[12];
} tiger_state;
static word stack_end, stack_top; /* of the program's stack, which is not the runtime's */
static int is_serving;            /* a call of the library */
static const char *program, *executable;
extern char __executable_start[], etext[], end[]; /* of the executable, its code, and its data */

/* Errors */

/* Writes the last label at or before an address in the code, from the executable's symbols. */
static void locate(const char *words, word address) {
    int file = open(access("/proc/self/exe", R_OK) ? executable : "/proc/self/exe", O_RDONLY);
    char *image = mmap(0, lseek(file, 0, SEEK_END), PROT_READ, MAP_PRIVATE, file, 0);
    if (image == MAP_FAILED) return;
    Elf64_Shdr *sections = (void *)(image + ((Elf64_Ehdr *)image)->e_shoff);
    const char *names[2] = {0, 0}; /* the nearest label, and the nearest that is not like L12 */
    word starts[2] = {0, 0};
    for (Elf64_Shdr *s = sections; s < sections + ((Elf64_Ehdr *)image)->e_shnum; s++)
        for (size_t at = 0; s->sh_type == SHT_SYMTAB && at < s->sh_size; at += s->sh_entsize) {
            Elf64_Sym *symbol = (void *)(image + s->sh_offset + at);
            char *name = image + sections[s->sh_link].sh_offset + symbol->st_name;
            word start = symbol->st_value;
            if (!*name || *name == '$' || strchr(name, ' ') || !strncmp(name, "tiger_", 6)) continue;
            int is_numbered = *name == '.' || (*name == 'L' && name[1] >= '0' && name[1] <= '9');
            for (int n = 0; n < 2 - is_numbered && symbol->st_shndx < SHN_LORESERVE; n++)
                if (start <= address && start >= starts[n] + (n == 0 && !is_numbered))
                    names[n] = name, starts[n] = start;
        }
    if (names[0]) fprintf(stderr, "  %s `%s`", words, names[0]);
    if (names[0] && names[1] && names[0] != names[1]) fprintf(stderr, ", in `%s`", names[1]);
    if (names[0]) fputc('\n', stderr);
}

static int is_code(word address) {
    return address > (word)__executable_start && address < (word)etext;
}

/* `pc` is where the program was, unless it was in the library. */
static _Noreturn void stop(word pc, const char *hint, const char *format, ...) {
    va_list values;
    va_start(values, format);
    fflush(stdout);
    fprintf(stderr, "%s: runtime error: ", program);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    if (is_serving) {
        char words[64];
        sprintf(words, "in `%s`, called after the label", functions[tiger_state.function].name);
        locate(words, tiger_state.ra - 1);
    } else if (is_code(pc)) {
        locate("after the label", pc);
    } else if (pc && tiger_state.ra) {
        locate("the library was last called after the label", tiger_state.ra - 1);
    }
    if (*hint) fprintf(stderr, "  = hint: %s\n", hint);
    _exit(120);
}
#define FAIL(...) stop(0, "", __VA_ARGS__)

/* The library */

static char *allocate(word bytes) {
    if (bytes < 0) FAIL("negative size: %ld", bytes);
    static word total;
    char *made = (total += bytes + 16) < 1L << 32 ? calloc(1, bytes + 1) : 0;
    if (!made) FAIL("out of memory: nothing is freed here, and the limit is 4 GiB");
    return made;
}

typedef struct {
    const char *bytes;
    int length;
} Text;

static Text text(word string) {
    if (string >= stack_end && string <= stack_top + STEP)
        stop(0, "if it is a static link, set `library_link = true` in a `[machine]` table",
             "a string is wanted, but %#lx is an address in a frame", string);
    int length = LENGTH_BYTES ? *(int *)string : (int)strlen((char *)string);
    int is_literal = string < (word)end, is_wrong = length < 0 || (is_literal && length > 1 << 23);
#ifdef IS_GUESSED
    is_wrong |= is_literal && length && !((int *)string)[1] && ((char *)string)[8];
#endif
    if (is_wrong)
        stop(0, "if a string is laid out in another way, set `length_bytes` in a `[machine]` table",
             "a string is wanted, but %#lx is not the address of one", string);
    return (Text){(char *)string + LENGTH_BYTES, length};
}

/* A new string, of one text and then another. As in the book, short ones are made only once. */
static word string(Text first, Text second) {
    static char *shorts[257];
    word length = (word)first.length + second.length;
    unsigned char byte = first.length ? *first.bytes : second.length ? *second.bytes : 0;
    char *fresh = 0, **made = length > 1 ? &fresh : &shorts[length ? byte : 256];
    if (*made) return (word)*made;
    *made = allocate(LENGTH_BYTES + length);
    memcpy(*made, &length, LENGTH_BYTES);
    memcpy(mempcpy(*made + LENGTH_BYTES, first.bytes, first.length), second.bytes, second.length);
    return (word)*made;
}
#define STRING(bytes, length) string((Text){bytes, length}, (Text){"", 0})

static word put(Text text, FILE *stream, const char *after) {
    if (stream == stderr) fflush(stdout);
    char *copy = memcpy(malloc(text.length + 1), text.bytes, text.length); /* to crash first */
    fwrite(copy, 1, text.length, stream);
    fputs(after, stream);
    free(copy);
    return 0;
}

static int compare(Text a, Text b) {
    int order = memcmp(a.bytes, b.bytes, a.length < b.length ? a.length : b.length);
    order = order ? order : a.length - b.length;
    return (order > 0) - (order < 0);
}

static word read_until(int last) {
    char *line = 0, byte;
    size_t room = 0;
    fflush(stdout);
    if (last < 0) return STRING(&byte, fread(&byte, 1, 1, stdin));
    int length = getdelim(&line, &room, last, stdin);
    if (length > 0 && line[length - 1] == last) length -= 1 + (length > 1 && line[length - 2] == '\r');
    word made = length > 0 ? STRING(line, length) : STRING("", 0);
    free(line);
    return made;
}

static _Noreturn void finish(word status) {
    if (fflush(stdout) || ferror(stdout)) FAIL("cannot write the output");
    _exit(status & 255);
}

static word argument(int n) {
    word *on_stack = (word *)(tiger_state.sp + PUSHED_BY_CALL);
    return n < IN_REGISTERS ? tiger_state.registers[n] : on_stack[n - IN_REGISTERS];
}

/* Tiger's integers have 32 bits, so `i` and `j` are the low halves of `a` and `b`. */
static word perform(int function, word a, word b, int count) {
    int i = a, j = b;
    char digits[16] = {a};
    word *words;
    unsigned product = 1;
    switch (function) {
    case F_print:
    case F_prints: return put(text(a), stdout, "");
    case F_println:
    case F_printline: return put(text(a), stdout, "\n");
    case F_print_err: return put(text(a), stderr, "");
    case F_printi:
    case F_print_int: return printf("%d", i), 0;
    case F_flush: return fflush(stdout), 0;
    case F_getchar: return read_until(-1);
    case F_getline: return read_until('\n');
    case F_exit: finish(a);
    case F_not: return !i;
    case F_size: return text(a).length;
    case F_ord: return text(a).length ? (unsigned char)*text(a).bytes : -1;
    case F_itoa: return STRING(digits, sprintf(digits, "%d", i));
    case F_concat: return string(text(a), text(b));
    case F_strcmp: return compare(text(a), text(b));
    case F_streq:
    case F_stringEqual: return !compare(text(a), text(b));
    case F_chr:
        if (i < 0 || i > 255) FAIL("chr out of range: %d is not in 0 to 255", i);
        return STRING(digits, 1);
    case F_substring:
        if (j < 0 || count < 0 || (word)j + count > text(a).length)
            FAIL("substring out of range: first %d, count %d, length %d", j, count, text(a).length);
        return STRING(text(a).bytes + j, count);
    case F_power:
        if (j < 0) FAIL("negative exponent: %d", j);
        for (unsigned base = i; j; j /= 2, base *= base) product *= j % 2 ? base : 1;
        return (int)product;
    case F_malloc:
    case F_allocRecord: return (word)allocate(i);
    case F_makeRecord:
        words = (word *)allocate(8L * i);
        for (int n = 0; n < i; n++) words[n] = argument(1 + n);
        return (word)words;
    case F_initArray:
        if (i < 0) FAIL("negative array size: %d", i);
        words = (word *)allocate(8L * i + 8);
        words[0] = i;
        for (int n = 1; n <= i; n++) words[n] = b;
        return (word)(words + !ARRAY_IS_LENGTH);
    case F_checkIndex:
        if (j >= 0 && j < ((word *)a)[-!ARRAY_IS_LENGTH]) return 0;
        /* fall through */
    case F_indexError: FAIL("array index out of range");
    case F_checkNil:
        if (a) return a;
        /* fall through */
    case F_nilError: FAIL("nil has no fields");
    default: FAIL("division by zero");
    }
}

/* The calling convention */

/* The name of register `n` in one of the lists, or else 0. */
static const char *register_in(const char *list, word n) {
    for (; list && n > 0; n--) list = strchr(list, ',') ? strchr(list, ',') + 1 : 0;
    return list && n == 0 ? strndup(list, strcspn(list, ",")) : 0;
}

/* Stops if a value is one that the runtime left behind, give or take `slack`. */
static void recognise(word value, word slack, word pc, const char *use) {
    unsigned near = value + slack; /* the program may have copied only 32 bits of it */
    int fits = value == (int)value || value == (unsigned)value;
    if (!CHECKS || !fits || near % STEP > 2 * slack || near < CLOBBERED) return;
    const char *name = register_in(CALLER_SAVED, (near - CLOBBERED) / STEP);
    if (name)
        stop(pc, "a call defines every caller-saved register, so none can be live across it",
             "%s is what a call of the library left in `%s`, which is caller-saved", use, name);
    if (near / STEP == BELOW_SP / STEP)
        stop(pc, "is the frame too small for its variables and spilled temporaries?",
             "%s was kept below the stack pointer, where a call overwrote it", use);
}

word tiger_serve(void) {
    int function = tiger_state.function, first = LIBRARY_LINK && function < F_initArray;
    word *sp = (word *)tiger_state.sp;
    is_serving = 1;
    if (PUSHED_BY_CALL) tiger_state.ra = *sp;
    if (CHECKS && (tiger_state.sp + PUSHED_BY_CALL) % 16)
        stop(0, "round the frame's size, with any arguments that are pushed, in procEntryExit3",
             "the stack pointer is not a multiple of 16 at a call");
    for (int n = 0; n < functions[function].count; n++)
        recognise(argument(first + n), 0, 0, "an argument");
    word result = perform(function, argument(first), argument(first + 1), argument(first + 2));
    for (int n = 1; CHECKS && n <= 16 && (word)(sp - n) >= stack_end; n++) sp[-n] = BELOW_SP;
    if (ferror(stdout)) finish(0);
    is_serving = 0;
    return result;
}

_Noreturn void tiger_returned(void) {
    const char *name;
    if (CHECKS && tiger_state.sp != stack_top)
        stop(0, "an epilogue must free just the frame that its prologue made",
             "the program returns with the stack pointer %ld bytes off", tiger_state.sp - stack_top);
    for (word n = 0; CHECKS && (name = register_in(CALLEE_SAVED, n)); n++)
        if (tiger_state.registers[n] != CALLERS + n * STEP)
            stop(0, "a function that uses one must save and restore it, as in procEntryExit1",
                 "the program returns with `%s` changed, which is callee-saved", name);
    finish(tiger_state.function);
}

static void crashed(int signal, siginfo_t *info, void *context) {
    mcontext_t *registers = &((ucontext_t *)context)->uc_mcontext;
    word address = (word)info->si_addr, pc = PC(*registers);
    const char *hint = "is an index out of range, an offset wrong, or an integer used as a pointer?";
    if (signal == SIGINT) fflush(stdout), _exit(130);
    if (signal == SIGFPE)
        stop(pc, "unless the divisor is 0, was the dividend's sign extended first?",
             "division by zero, or a quotient that is too large");
    if (address < stack_end && address >= stack_end - (1 << 20))
        stop(pc, "is a recursion endless, or a frame not freed?", "stack overflow");
    int is_misplaced = (pc > (word)etext && pc < (word)end) || (!PUSHED_BY_CALL && pc % 2);
    if (!is_serving && (signal == SIGILL || signal == SIGTRAP || address == pc || is_misplaced))
        stop(pc | 1,
             is_misplaced ? "does each function follow a `.text`, and start at an aligned address?"
                          : "was the return address saved, and the stack pointer restored?",
             "the program went to %#lx, where there is no instruction", pc);
    recognise(address, STEP / 2 - 1, pc, "an address");
    if (labs(address) < 4096) hint = "is a record nil, or a static link wrong?";
    if (labs(address - CALLERS) < 16 * STEP) hint = "was the frame pointer set, and each register?";
    if (is_serving) hint = "an argument is wrong: is it in the right register?";
    if (!address && info->si_code == SI_KERNEL) /* x86-64 does not say which address it was */
        stop(pc, is_serving ? hint : "is a pointer, or the return address, overwritten?",
             "an address is outside the program's memory");
    stop(pc, hint, "the address %#lx is outside the program's memory", address);
}

/* The program starts at the first of these that it has. */
__attribute__((weak)) extern char tiger_tigermain[], tigermain[], tig_main[], _tigermain[], tc_main[];
_Noreturn void tiger_enter(char *start);

int main(int count, char **words) {
    executable = words[0], program = words[count > 1];
    word size = 1 << 28, guard = 1 << 20;
    char *stack = mmap(0, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    if (stack == MAP_FAILED || mprotect(stack, guard, PROT_NONE)) FAIL("no room for a stack");
    stack_end = (word)stack + guard;
    stack_top = tiger_state.sp = (word)stack + size - STEP;
    sigaltstack(&(stack_t){.ss_sp = malloc(1 << 18), .ss_size = 1 << 18}, 0);
    struct sigaction action = {.sa_sigaction = crashed, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (const int *each = (int[]){SIGSEGV, SIGBUS, SIGILL, SIGTRAP, SIGFPE, SIGINT, 0}; *each; each++)
        sigaction(*each, &action, 0);
    char *starts[] = {tiger_tigermain, tigermain, tig_main, _tigermain, tc_main};
    for (int n = 0; n < 5; n++)
        if (starts[n]) tiger_enter(starts[n]);
    FAIL("there is no global label `tigermain`");
}

/* The assembly. `put` sets a register, `keep` and `take` store and load a word of `tiger_state`. */

#define QUOTED(text) #text
#define VALUE(macro) QUOTED(macro)
#define STUB(name, other, count) "stub " #name ", " #other "\n"
#define MACRO(head, body) ".macro " head "\n" body "\n.endm\n"

__asm__(
#if defined __x86_64__
    MACRO("put r, value", "movq $(\\value), %r11; movq %r11, \\r")
    MACRO("keep r, n", "movq \\r, tiger_state+8*(\\n)(%rip)")
    MACRO("take r, n", "movq tiger_state+8*(\\n)(%rip), \\r")
    MACRO("go label", "jmp \\label") MACRO("visit label", "call \\label")
    MACRO("start", "movq %rdi, %rax; xorl %edi, %edi; call *%rax")
#define SP "%rsp"
#define RV "%rax"
#define LINK "%r10" /* there is no such register: `call` pushes the address */
#define SPARE "%r11"
#elif defined __aarch64__
    MACRO("put r, value", "movz \\r, (\\value) >> 16, lsl 16; movk \\r, (\\value) & 0xffff")
    MACRO("state", "adrp x16, tiger_state; add x16, x16, :lo12:tiger_state")
    MACRO("keep r, n", "state; mov x17, \\r; str x17, [x16, 8*(\\n)]")
    MACRO("take r, n", "state; ldr x17, [x16, 8*(\\n)]; mov \\r, x17")
    MACRO("go label", "b \\label") MACRO("visit label", "bl \\label")
    MACRO("start", "mov x9, x0; mov x0, 0; blr x9")
#define SP "sp"
#define RV "x0"
#define LINK "x30"
#define SPARE "x9"
#else
    MACRO("put r, value", "li \\r, \\value")
    MACRO("keep r, n", "sd \\r, tiger_state+8*(\\n), t6")
    MACRO("take r, n", "lla t6, tiger_state; ld \\r, 8*(\\n)(t6)")
    MACRO("go label", "j \\label") MACRO("visit label", "call \\label")
    MACRO("start", "mv t0, a0; li a0, 0; jalr t0")
#define SP "sp"
#define RV "a0"
#define LINK "ra"
#define SPARE "t0"
#endif
    MACRO("keep_all list:vararg", ".set .Ln, 4\n.irp r, \\list\nkeep \\r, .Ln\n.set .Ln, .Ln+1\n.endr")
    MACRO("put_all first, list:vararg", ".set .Ln, \\first\n.irp r, \\list\nput \\r, .Ln\n"
                                        ".set .Ln, .Ln+" VALUE(STEP) "\n.endr")
    /* A function has several weak names, but not those that C's own library needs. */
    MACRO("alias name", ".ifndef \\name\n.weak \\name\n\\name:\n.endif")
    MACRO("stub name, other",
          ".irp each, tiger_\\name, tig_\\name, tc_\\other\nalias \\each\n.endr\n"
          ".ifnc \\name,exit\n.ifnc \\name,malloc\n.ifnc \\name,getline\n"
          "alias \\other\nalias _\\other\n.ifnc \\name,strcmp\nalias \\name\nalias _\\name\n"
          ".endif\n.endif\n.endif\n.endif\n"
          "put " SPARE ", .Lfunction\ngo .Lserve\n.set .Lfunction, .Lfunction+1")
    ".pushsection .text\n.balign 4\n.set .Lfunction, 0\n" FUNCTIONS(STUB)
    /* The library runs on the runtime's stack, so the program's may be in any state. */
    ".Lserve:\n"
    "keep " SPARE ", 3\nkeep " SP ", 1\nkeep " LINK ", 2\nkeep_all " ARGUMENTS "\n"
    "take " SP ", 0\nvisit tiger_serve\ntake " SP ", 1\ntake " LINK ", 2\n"
    ".if " VALUE(CHECKS) "\nput_all " VALUE(CLOBBERED) ", " CALLER_SAVED "\n.endif\nret\n"
    ".globl tiger_enter\ntiger_enter:\n"
#ifdef __x86_64__
    "push %rax\n"
#endif
    "keep " SP ", 0\ntake " SP ", 1\nput_all " VALUE(CALLERS) ", " CALLEE_SAVED "\nstart\n"
    "keep " RV ", 3\nkeep " SP ", 1\nkeep_all " CALLEE_SAVED "\n"
    "take " SP ", 0\nvisit tiger_returned\n.popsection");
