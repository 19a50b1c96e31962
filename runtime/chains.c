/* tiger/evaluator/chains.py folds and words a chain in the same way, and explains how. */
#include "chains.h"

#include "layout.h"

#include <stdarg.h>
#include <stdio.h>

enum { MOST_CALLS = 20, MOST_NAMES = 3, LEAST_FOLDED = 3, MOST_QUOTED = 30 };

Frame *tiger_top_frame;

static const char *explained, *excerpt = "";
static char chain[1 << 15];
static size_t chain_length;

__attribute__((format(printf, 1, 2))) static void say(const char *format, ...) {
    va_list values;
    va_start(values, format);
    int length = vsnprintf(chain + chain_length, sizeof chain - chain_length, format, values);
    chain_length = least(chain_length + (size_t)length, sizeof chain - 1);
    va_end(values);
}

static void say_string(const tiger_string *string) {
    say("\"");
    for (size_t i = 0; i < least((size_t)string->length, MOST_QUOTED); i++) {
        unsigned char byte = (unsigned char)bytes_of_string(string)[i];
        if (byte == '\n' || byte == '\t')
            say(byte == '\n' ? "\\n" : "\\t");
        else if (byte == '"' || byte == '\\')
            say("\\%c", byte);
        else
            say(byte >= ' ' && byte <= '~' ? "%c" : "\\%03d", byte);
    }
    say(string->length > MOST_QUOTED ? "\"..." : "\"");
}

static void say_call(const Frame *frame) {
    const uintptr_t *argument = frame->arguments;
    say("  in ");
    for (const char *next = frame->callee->heading; *next; next++) {
        if (*next == INT_MARK)
            say("%d", (tiger_int)*argument++);
        else if (*next == STRING_MARK)
            say_string((const tiger_string *)*argument++);
        else if (*next == REFERENCE_MARK)
            say(*argument++ ? "..." : "nil");
        else
            say("%c", *next);
    }
    say(", called at %s\n", frame->caller->place);
}

/* Calls in a row that are not to be shown one by one. */
typedef struct {
    const Frame *first;
    size_t count, names;
    const Callee *callees[MOST_NAMES + 1];
} Fold;

static void add_to(Fold *fold, const Frame *frame) {
    fold->first = fold->count++ ? fold->first : frame;
    for (size_t i = 0; i < fold->names; i++)
        if (fold->callees[i] == frame->callee)
            return;
    if (fold->names <= MOST_NAMES)
        fold->callees[fold->names++] = frame->callee;
}

static void say_fold(Fold *fold) {
    if (fold->count < LEAST_FOLDED) {
        for (const Frame *frame = fold->first; fold->count--; frame = frame->caller)
            say_call(frame);
    } else {
        say("  ... %zu more calls of ", fold->count);
        for (size_t i = 0; i < fold->names; i++) {
            say("%s", i == 0 ? "" : i + 1 < fold->names ? ", " : " and ");
            say(i < MOST_NAMES ? "`%s`" : "others", fold->callees[i]->name);
        }
        say("\n");
    }
    *fold = (Fold){0};
}

static void say_chain(void) {
    size_t depth = 0, recursion_end = 0, shown = 0;
    for (const Frame *frame = tiger_top_frame; frame->callee; frame = frame->caller)
        frame->callee->outermost = depth++, frame->callee->seen = false;
    Fold fold = {0};
    depth = 0;
    for (const Frame *frame = tiger_top_frame; frame->callee; frame = frame->caller, depth++) {
        Callee *callee = frame->callee;
        recursion_end = callee->outermost > recursion_end ? callee->outermost : recursion_end;
        bool is_news = !callee->seen || depth == recursion_end;
        callee->seen = true;
        if ((is_news && shown < MOST_CALLS) || !frame->caller->callee)
            say_fold(&fold), say_call(frame), shown++;
        else
            add_to(&fold, frame);
    }
}

void tiger_explain(const char *place) {
    tiger_forget_explanation();
    explained = place || !tiger_top_frame ? place : tiger_top_frame->place;
    if (tiger_top_frame && explained) {
        excerpt = explained + strlen(explained) + 1;
        say_chain();
    }
}

void tiger_forget_explanation(void) {
    explained = NULL;
    excerpt = "";
    chain[chain_length = 0] = 0;
}

const char *tiger_explained_place(void) { return explained; }

const char *tiger_excerpt(void) { return excerpt; }

const char *tiger_chain(void) { return chain; }
