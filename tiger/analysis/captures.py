"""Capture analysis: where each variable lives, and what each routine must be handed.

A function *captures* a variable if it uses one that an enclosing function declared. The book
reaches such a variable through static links. We use *lambda lifting* instead: each call passes the
captured variables as extra arguments, by value if they are never assigned and by address if they
are. A captured variable that is declared only once, at top level and outside any loop, is simply a
global. A variable that nothing captures lives in a register.

That is enough for the book's Tiger, in which a nested function cannot outlive the call around it.
In some dialects an object or a closure can. It *holds* the variables that it uses, and those that
are assigned go into boxes on the heap.
"""

from __future__ import annotations

from tiger.analysis.survey import Home, Routine, Survey, Var

# Past this many extra arguments, passing them costs more than globals do. A global serves because
# a nested function always runs under the newest call of the function that owns the variable.
_MOST_PASSED = 8


def place_variables(survey: Survey) -> None:
    """Set each variable's `home` and each routine's `captures`."""
    closures = [routine for routine in survey.escaping if routine.holder]
    _declare_holders(survey, closures)
    variables = [variable for routine in survey.routines for variable in routine.variables]
    methods = [method for class_ in survey.classes.values() for method in class_.methods.values()]
    holding = [*methods, *closures]
    suppliers, under_holders = _suppliers(survey), _reached_from(holding)
    for variable in variables:
        if variable.users and variable.once:
            variable.home = Home.GLOBAL
        elif variable.users:
            variable.home = Home.CELL if variable.assigned else Home.ARGUMENT
            _spread(variable, suppliers, may_be_held=not under_holders.isdisjoint(variable.users))
    held = {variable for routine in holding for variable in routine.captures}
    for variable in held:
        if variable.assigned:
            variable.home = Home.BOX
    for routine in survey.routines:
        if len(routine.captures) > _MOST_PASSED:
            for variable in routine.captures.keys() - held:
                variable.home = Home.DISPLAY
    for routine in survey.routines:
        routine.captures = {v: None for v in routine.captures if v.home is not Home.DISPLAY}


def held_by(class_: Routine) -> list[Var]:
    """The variables that an object carries for the methods of this class."""
    return list({v: None for method in class_.methods.values() for v in method.captures})


def _declare_holders(survey: Survey, closures: list[Routine]) -> None:
    """A closure is kept in a variable of the function's name, which even a direct call uses."""
    for routine in closures:
        assert routine.holder and routine.escapes_as
        routine.holder.type = routine.escapes_as
        routine.holder.owner.variables.append(routine.holder)
        routine.holder.owner.allocates = True
    for caller in survey.routines if closures else ():
        for callee, _ in caller.calls:
            if callee.escapes_as and callee.holder and callee.holder.owner is not caller:
                callee.holder.users[caller] = None


def _suppliers(survey: Survey) -> dict[Routine, list[Routine]]:
    """Who hands each routine its captures: its callers; for a method, its class; and for a closure,
    the routine that makes it."""
    suppliers: dict[Routine, list[Routine]] = {routine: [] for routine in survey.routines}
    for routine in survey.routines:
        for supplied in {callee: None for callee, _ in routine.calls if not callee.escapes_as}:
            suppliers[supplied].append(routine)
        if routine.escapes_as and routine.holder:
            suppliers[routine].append(routine.holder.owner)
        for method in routine.methods.values():
            suppliers[method].append(routine)
    return suppliers


def _reached_from(routines: list[Routine]) -> set[Routine]:
    pending, reached = list(routines), set()
    while pending:
        if (routine := pending.pop()) not in reached:
            reached.add(routine)
            pending += [callee for callee, _ in routine.calls]
    return reached


def _spread(variable: Var, suppliers: dict[Routine, list[Routine]], may_be_held: bool) -> None:
    pending = list(variable.users)
    while pending:
        routine = pending.pop()
        if routine is not variable.owner and variable not in routine.captures:
            if len(routine.captures) > _MOST_PASSED and not may_be_held:
                variable.home = Home.DISPLAY  # as it would be in the end, so spare the search
                return
            routine.captures[variable] = None
            pending += suppliers[routine]
