/* The twin of game.tig. */
#include "../programs/support.h"

enum { WIDTH = 6, HEIGHT = 7, DEPTH = 4, WIN = 10000, MOST_MOVES = 3 * 2 * WIDTH };

typedef struct {
    int from, target, captured;
} Move;

typedef struct {
    int count;
    Move items[MOST_MOVES];
} Moves;

typedef struct {
    int score;
    Move best;
} Result;

static const Move no_move = {-1, -1, 0};
static int board[WIDTH * HEIGHT], positions, turns, hash;

static void set_up(void) {
    for (int square = 0; square < WIDTH * HEIGHT; square++)
        board[square] = square < 2 * WIDTH ? 1 : square >= (HEIGHT - 2) * WIDTH ? -1 : 0;
}

static int progress(int side, int square) {
    return side == 1 ? square / WIDTH : HEIGHT - 1 - square / WIDTH;
}

static int wins(int side, Move m) { return progress(side, m.target) == HEIGHT - 1; }

static void play(int side, Move m) {
    board[m.from] = 0;
    board[m.target] = side;
}

static void undo(int side, Move m) {
    board[m.from] = side;
    board[m.target] = m.captured;
}

static void consider(Moves *steps, Moves *captures, int side, int from, int target, int diagonal) {
    if (board[target] == 0)
        steps->items[steps->count++] = (Move){from, target, 0};
    else if (diagonal && board[target] == -side)
        captures->items[captures->count++] = (Move){from, target, -side};
}

/* The moves are tried from the last to the first, so captures go at the end. */
static void legal_moves(int side, Moves *list) {
    Moves captures;
    list->count = captures.count = 0;
    for (int square = 0; square < WIDTH * HEIGHT; square++)
        if (board[square] == side) {
            int ahead = square + side * WIDTH, column = square % WIDTH;
            consider(list, &captures, side, square, ahead, 0);
            if (column > 0)
                consider(list, &captures, side, square, ahead - 1, 1);
            if (column < WIDTH - 1)
                consider(list, &captures, side, square, ahead + 1, 1);
        }
    for (int i = 0; i < captures.count; i++)
        list->items[list->count++] = captures.items[i];
}

static int evaluate(int side) {
    int score = 0;
    for (int square = 0; square < WIDTH * HEIGHT; square++)
        if (board[square] != 0) {
            int rows = progress(board[square], square);
            score += board[square] * (30 + rows * rows);
        }
    return side * score;
}

static Result search(int side, int depth, int alpha, int beta) {
    positions++;
    if (depth == 0)
        return (Result){evaluate(side), no_move};
    Moves list;
    legal_moves(side, &list);
    Result found = {-2 * WIN, no_move};
    for (int i = list.count - 1; i >= 0 && found.score < beta; i--) {
        Move m = list.items[i];
        int floor = found.score > alpha ? found.score : alpha, score = WIN + depth;
        if (!wins(side, m)) {
            play(side, m);
            score = -search(-side, depth - 1, -beta, -floor).score;
            undo(side, m);
        }
        if (found.best.from < 0 || score > found.score)
            found = (Result){score, m};
    }
    return found;
}

static Move choose(int side, int turn) {
    if (turn >= 6)
        return search(side, DEPTH, -3 * WIN, 3 * WIN).best;
    Moves list;
    legal_moves(side, &list);
    return list.items[list.count - 1 - next_random(list.count)];
}

static int play_game(void) {
    for (int side = 1, turn = 0;; side = -side, turn++) {
        Move m = choose(side, turn);
        if (m.from < 0)
            return -side;
        play(side, m);
        turns++;
        hash = (hash * 31 + m.from * 64 + m.target) % 1000003;
        if (wins(side, m))
            return side;
    }
}

int main(void) {
    int first_wins = 0;
    for (int games = read_int(); games > 0; games--) {
        set_up();
        if (play_game() == 1)
            first_wins++;
    }
    print_line(first_wins);
    print_line(turns);
    print_line(positions);
    print_line(hash);
}
