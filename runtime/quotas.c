/* Reads Linux's control groups, where there are any, and the environment. It parses their text by
 * hand, since each function of libc's that the runtime calls is a name lost to primitives. */
#include "quotas.h"

#include "buffer.h"
#include "system.h"

#include <limits.h>
#include <string.h>

/* Text */

/* What follows `prefix`, or NULL if the text does not start with it. */
static const char *after(const char *text, const char *prefix) {
    while (*prefix)
        if (*text++ != *prefix++)
            return NULL;
    return text;
}

static bool equals(const char *text, const char *other) {
    return (text = after(text, other)) && !*text;
}

static bool lists(const char *list, const char *word) {
    for (const char *item = list, *end; *item; item++)
        if ((item == list || item[-1] == ',') && (end = after(item, word)) &&
            (!*end || *end == ','))
            return true;
    return false;
}

/* Cuts the text at the first `mark`, and gives the part before it. The rest stays in `*text`. */
static char *cut(char **text, char mark) {
    char *part = *text;
    while (**text && **text != mark)
        ++*text;
    if (**text)
        *(*text)++ = '\0';
    return part;
}

/* SIZE_MAX if the text, such as "max", starts with no number, or with one too large to matter. */
static size_t number_in(const char *text) {
    size_t number = 0;
    const char *digit = text;
    for (; *digit >= '0' && *digit <= '9' && number < SIZE_MAX / 16; digit++)
        number = 10 * number + (size_t)(*digit - '0');
    return digit == text || number >= SIZE_MAX / 16 ? SIZE_MAX : number;
}

/* Control groups. A process is in one group of each hierarchy, and is held to the limits of that
 * group and of all its ancestors. Version 2 has one hierarchy; version 1 has one for memory. */

/* The file's text, or "" if it cannot be read. It lasts until the buffer's next use. */
static char *text_of(Buffer *buffer, const char *root, const char *folder, const char *group,
                     const char *name) {
    const char *parts[] = {root, folder, group, name};
    buffer->length = 0;
    for (size_t i = 0; i < 4; i++)
        if (!tiger_append(buffer, parts[i], strlen(parts[i]) + (i == 3)))
            return "";
    long file = tiger_open_to_read(buffer->bytes), count;
    if (file < 0)
        return "";
    char piece[4096] = "";
    buffer->length = 0;
    while ((count = tiger_read((int)file, piece, sizeof piece)) > 0 &&
           tiger_append(buffer, piece, (size_t)count))
        continue;
    tiger_close((int)file);
    return tiger_append(buffer, "", 1) ? buffer->bytes : "";
}

/* The least limit from `group` up to the top of the hierarchy that is mounted at `folder`. */
static size_t limit_along(const char *root, const char *folder, const char *group, int version) {
    char path[PATH_MAX];
    size_t limit = SIZE_MAX, length = strlen(group);
    if (length >= sizeof path)
        return limit;
    memcpy(path, group, length + 1);
    Buffer buffer = {0};
    /* Version 1 also tells of the ancestors that a container cannot see. */
    char *facts = version == 1 ? text_of(&buffer, root, folder, path, "/memory.stat") : "";
    for (const char *value; *facts;)
        if ((value = after(cut(&facts, '\n'), "hierarchical_memory_limit ")))
            limit = number_in(value);
    const char *name = version == 1 ? "/memory.limit_in_bytes" : "/memory.max";
    for (size_t end = length + 1; end-- > 0;)
        if (end == length || path[end] == '/') {
            path[end] = '\0';
            limit = least(limit, number_in(text_of(&buffer, root, folder, path, name)));
        }
    tiger_release(&buffer);
    return limit;
}

/* The next field of a line of mountinfo, which writes a space as \040. */
static char *next_field(char **line) {
    char *field = cut(line, ' '), *to = field;
    for (const char *from = field; *from; to++) {
        bool is_escape = from[0] == '\\' && from[1] && from[2] && from[3];
        *to = is_escape ? (char)((from[1] & 3) << 6 | (from[2] & 7) << 3 | (from[3] & 7)) : *from;
        from += is_escape ? 4 : 1;
    }
    if (*to)
        *to = '\0';
    return field;
}

/* The group's path within a mount of the subtree `top`, or NULL if it lies outside. */
static const char *within(const char *top, const char *group) {
    const char *rest = after(group, equals(top, "/") ? "" : top);
    if (!rest || (*rest && *rest != '/') || equals(rest, "/..") || after(rest, "/../"))
        return NULL;
    return rest;
}

size_t tiger_memory_limit(const char *root) {
    size_t limit = tiger_machine_memory();
    const char *self = tiger_process_folder();
    if (!self)
        return limit;
    Buffer memberships = {0}, mounts = {0};
    const char *groups[3] = {0}; /* by version */
    for (char *text = text_of(&memberships, root, self, "", "/cgroup"); *text;) {
        char *line = cut(&text, '\n'); /* ID:CONTROLLERS:PATH */
        cut(&line, ':');
        const char *controllers = cut(&line, ':');
        if (!*controllers || lists(controllers, "memory"))
            groups[*controllers ? 1 : 2] = line;
    }
    bool found[3] = {0};
    for (char *text = text_of(&mounts, root, self, "", "/mountinfo"); *text;) {
        char *line = cut(&text, '\n'); /* ID PARENT DEVICE TOP FOLDER ... - TYPE SOURCE OPTIONS */
        for (int i = 0; i < 3; i++)
            next_field(&line);
        const char *top = next_field(&line), *folder = next_field(&line);
        while (*line && !equals(next_field(&line), "-"))
            continue;
        const char *type = next_field(&line);
        next_field(&line);
        int version = equals(type, "cgroup2") ? 2 : equals(type, "cgroup") && lists(line, "memory");
        const char *group = groups[version] ? within(top, groups[version]) : NULL;
        if (group) {
            limit = least(limit, limit_along(root, folder, group, version));
            found[version] = true;
        }
    }
    /* Where /proc is missing or misleads, the container's own group is usually mounted here. */
    const char *usual[] = {NULL, "/sys/fs/cgroup/memory", "/sys/fs/cgroup"};
    for (int version = 1; version <= 2; version++)
        if (!found[version])
            limit = least(limit, limit_along(root, usual[version], "", version));
    tiger_release(&memberships);
    tiger_release(&mounts);
    return limit;
}

long tiger_setting(const char *name) {
    for (char **entry = tiger_environment(); entry && *entry; entry++) {
        const char *value = after(*entry, name);
        if (value && *value++ == '=') {
            while (*value == ' ' || *value == '+')
                value++;
            return number_in(value) < INT32_MAX ? (long)number_in(value) : 0;
        }
    }
    return 0;
}
