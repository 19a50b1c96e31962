# What SPIM loads after a student's program. It starts the program, stands between it and the
# library, and catches SPIM's exceptions. spim.py adds the data and the labels that are not here.
#
# On a failure it writes `rt.state` to the file `rt.report`, and spim.py puts that into words.
    .data
    .align 2
rt.state:
rt.kind:
    .word 0                         # an exception's code; or 32 and up, as in spim.py
rt.pc:
    .word 0
rt.detail:
    .word 0
rt.caller:
    .word 0                         # $ra, at the last call of the library
rt.function:
    .word -1                        # its number, until it returns
rt.saved:
    .space 40                       # $sp, $fp and $s0 to $s7, when the program returns
rt.back:
    .word 0

    .text
rt.past_the_end:
    li $k0, 32
    j rt.stop

    .globl __start
__start:
    la $a0, rt.ready                # all that SPIM has printed before this is its own
    li $v0, 4
    syscall
    lw $a0, rt.report               # the addresses of the program's labels
    la $a1, rt.labels
    lw $a2, rt.labels_bytes
    li $v0, 15
    syscall
    li $a0, 0
    j rt.begin

# Gives each callee-saved register a value that can be recognised, and calls the program.
rt.enter:
    sw $ra, rt.back
    lw $sp, rt.stack_top
    li $gp, 0x10010100              # the lowest that $sp may be, for code that checks
    li $fp, 0x5afe0000
    addiu $s0, $fp, 0x400
    addiu $s1, $s0, 0x400
    addiu $s2, $s1, 0x400
    addiu $s3, $s2, 0x400
    addiu $s4, $s3, 0x400
    addiu $s5, $s4, 0x400
    addiu $s6, $s5, 0x400
    addiu $s7, $s6, 0x400
    jal rt.program
    la $t0, rt.saved
    sw $sp, 0($t0)
    sw $fp, 4($t0)
    sw $s0, 8($t0)
    sw $s1, 12($t0)
    sw $s2, 16($t0)
    sw $s3, 20($t0)
    sw $s4, 24($t0)
    sw $s5, 28($t0)
    sw $s6, 32($t0)
    sw $s7, 36($t0)
    move $t9, $v0
    li $k0, 33
    jal rt.write_state
    move $v0, $t9
    lw $ra, rt.back
    jr $ra

# Every call of the library comes here, with the function's address in $v1, its number in $v0, and
# the number of its arguments in $t0. $t1 is 0 if it has no result, and otherwise -1.
rt.serve:
    sw $ra, rt.caller
    sw $v0, rt.function
    sw $t1, rt.pc                   # which is free until something fails
    lw $t2, rt.checks
    beqz $t2, rt.serve.call
    andi $t2, $sp, 3
    li $k0, 34
    bnez $t2, rt.stop
    move $k1, $a0
    jal rt.check_argument
    move $k1, $a1
    jal rt.check_argument
    move $k1, $a2
    jal rt.check_argument
rt.serve.call:
    jalr $v1
    lw $t0, rt.pc
    and $v0, $v0, $t0
    li $t0, -1
    sw $t0, rt.function
    lw $ra, rt.caller
    lw $t0, rt.checks
    beqz $t0, rt.serve.done
    li $t0, 0xdeadf000              # a callee may use what is below the stack pointer
    addiu $t1, $sp, -64
rt.serve.below:
    sw $t0, 0($t1)
    addiu $t1, $t1, 4
    bne $t1, $sp, rt.serve.below
    li $v1, 0xdead0000
    addiu $a0, $v1, 0x400
    addiu $a1, $a0, 0x400
    addiu $a2, $a1, 0x400
    addiu $a3, $a2, 0x400
    addiu $t0, $a3, 0x400
    addiu $t1, $t0, 0x400
    addiu $t2, $t1, 0x400
    addiu $t3, $t2, 0x400
    addiu $t4, $t3, 0x400
    addiu $t5, $t4, 0x400
    addiu $t6, $t5, 0x400
    addiu $t7, $t6, 0x400
    addiu $t8, $t7, 0x400
    addiu $t9, $t8, 0x400
rt.serve.done:
    jr $ra

# Stops if there is another argument, and it is one of the values above. It is in $k1.
rt.check_argument:
    blez $t0, rt.check_argument.done
    addiu $t0, $t0, -1
    li $t2, 0xffff03ff
    and $t2, $t2, $k1
    li $k0, 35
    beq $t2, 0xdead0000, rt.stop
rt.check_argument.done:
    jr $ra

# makeRecord(count, fields...), whose fields past the third are on the stack, from 16($sp).
rt.makeRecord:
    move $t9, $ra
    move $t0, $a0
    sll $a0, $a0, 2
    jal rt.allocRecord
    sw $a1, 4($sp)
    sw $a2, 8($sp)
    sw $a3, 12($sp)
rt.makeRecord.field:
    sll $t1, $t0, 2
    addu $t2, $sp, $t1
    addu $t1, $v0, $t1
    addiu $t0, $t0, -1
    bltz $t0, rt.makeRecord.done
    lw $t2, 0($t2)
    sw $t2, -4($t1)
    j rt.makeRecord.field
rt.makeRecord.done:
    jr $t9

rt.checkNil:
    beqz $a0, rt.nilError
    move $v0, $a0
    jr $ra

rt.checkIndex:
    lw $t0, -4($a0)
    bgeu $a1, $t0, rt.indexError
    jr $ra

rt.initArray.at_length:
    move $t8, $ra
    jal rt.initArray
    addiu $v0, $v0, -4
    jr $t8

rt.checkIndex.at_length:
    addiu $a0, $a0, 4
    j rt.checkIndex

# The library's own errors, with the message at $a1.
rt.fail:
    move $t8, $a1
    li $k0, 36
    jal rt.write_state
    move $a1, $t8
    li $a2, 64
    li $v0, 15
    syscall
    j rt.stop.exit

# The kind of failure is in $k0, and a detail in $k1.
rt.stop:
    jal rt.write_state
rt.stop.exit:
    li $a0, 120
    li $v0, 17
    syscall

rt.write_state:
    sw $k0, rt.kind
    sw $k1, rt.detail
    lw $a0, rt.report
    la $a1, rt.state
    li $a2, 60
    li $v0, 15
    syscall
    jr $ra

    .ktext 0x80000180
    mfc0 $k0, $14
    sw $k0, rt.pc
    mfc0 $k0, $13
    srl $k0, $k0, 2
    andi $k0, $k0, 31
    mfc0 $k1, $8
    la $t0, rt.stop
    jr $t0
