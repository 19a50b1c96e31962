# The library. A string is its length and then its bytes; an array's length is in the word before
# it. These functions keep $s0 to $s7, $fp and $gp, and use no stack. Nothing is ever freed.
    .data
    .align 2
tig_heap_limit:
    .word 0x100000
tig_characters:                     # the 256 strings of one byte, and then ""
    .space 2052
    .text
    .globl main
main:
    la $t0, tig_characters
    li $t1, 0
    li $t2, 1
main.character:
    sw $t2, 0($t0)
    sb $t1, 4($t0)
    addiu $t0, $t0, 8
    addiu $t1, $t1, 1
    blt $t1, 256, main.character
    jal tig_limits
    li $a0, 0
    jal tigermain
    move $a0, $v0
tig_exit:
    andi $a0, $a0, 255
    li $v0, 17
    syscall


# Past its limits SPIM would stop with status 0, so we stop first. They are 256 KiB of stack and
# 1 MiB of data, unless its command line says otherwise. $gp becomes the lowest that $sp may be.
    .data
tig_limits.path:
    .asciiz "/proc/self/cmdline"
tig_limits.words:
    .space 1024
    .text
tig_limits:
    li $gp, 0
    li $t9, 0x40000
    la $a0, tig_limits.path
    li $a1, 0
    li $a2, 0
    li $v0, 13                      # open
    syscall
    bltz $v0, tig_limits.unknown
    move $a0, $v0
    la $a1, tig_limits.words
    li $a2, 1000
    li $v0, 14                      # read
    syscall
    addu $t8, $a1, $v0
    li $v0, 16                      # close
    syscall
    li $t0, 0                       # the first three bytes of the word before
tig_limits.word:
    li $t1, 0                       # this word, as a number
    move $t2, $a1
tig_limits.digit:
    lbu $t3, 0($a1)
    addiu $a1, $a1, 1
    beqz $t3, tig_limits.value
    mul $t1, $t1, 10
    addu $t1, $t1, $t3
    addiu $t1, $t1, -48
    j tig_limits.digit
tig_limits.value:
    bne $t0, 0x2d6c73, tig_limits.data      # -ls
    move $t9, $t1
tig_limits.data:
    bne $t0, 0x2d6c64, tig_limits.next      # -ld
    sw $t1, tig_heap_limit
tig_limits.next:
    lbu $t0, 0($t2)
    lbu $t3, 1($t2)
    lbu $t4, 2($t2)
    sll $t0, $t0, 16
    sll $t3, $t3, 8
    or $t0, $t0, $t3
    or $t0, $t0, $t4
    blt $a1, $t8, tig_limits.word
    clz $t0, $t9                    # the stack grows by doubling
    li $gp, 0x80000000
    srlv $t0, $gp, $t0
    subu $gp, $gp, $t0
    addiu $gp, $gp, 16
    jr $ra
tig_limits.unknown:
    li $t1, 0x70000000
    sw $t1, tig_heap_limit
    jr $ra


# Ends the program, with the message at $a1.
    .data
tig_fail.start:
    .ascii "runtime error: "
    .text
tig_fail:
    move $t0, $a1
    li $a0, 2
    la $a1, tig_fail.start
    li $a2, 15
    li $v0, 15                      # write
    syscall
    move $a1, $t0
    li $a2, 1
tig_fail.byte:
    li $v0, 15
    syscall
    addiu $a1, $a1, 1
    lbu $t0, 0($a1)
    bnez $t0, tig_fail.byte
    li $a0, 120
    j tig_exit


    .data
tig_stackError.text:
    .asciiz "stack overflow; for more, give spim -lstack BYTES\n"
    .text
tig_stackError:
    la $a1, tig_stackError.text
    j tig_fail


    .data
tig_memoryError.text:
    .asciiz "out of memory; for more, give spim -ldata BYTES\n"
    .text
tig_memoryError:
    la $a1, tig_memoryError.text
    j tig_fail


    .data
tig_nilError.text:
    .asciiz "nil has no fields\n"
    .text
tig_nilError:
    la $a1, tig_nilError.text
    j tig_fail


    .data
tig_indexError.text:
    .asciiz "array index out of range\n"
    .text
tig_indexError:
    la $a1, tig_indexError.text
    j tig_fail


    .data
tig_divisionError.text:
    .asciiz "division by zero\n"
    .text
tig_divisionError:
    la $a1, tig_divisionError.text
    j tig_fail


    .data
tig_sizeError.text:
    .asciiz "negative array size\n"
    .text
tig_sizeError:
    la $a1, tig_sizeError.text
    j tig_fail


    .data
tig_exponentError.text:
    .asciiz "negative exponent\n"
    .text
tig_exponentError:
    la $a1, tig_exponentError.text
    j tig_fail


    .data
tig_chrError.text:
    .asciiz "chr out of range\n"
    .text
tig_chrError:
    la $a1, tig_chrError.text
    j tig_fail


    .data
tig_substringError.text:
    .asciiz "substring out of range\n"
    .text
tig_substringError:
    la $a1, tig_substringError.text
    j tig_fail


# allocRecord(bytes). It changes only $a0, $v0 and $v1.
tig_malloc:
tig_allocRecord:
    bgeu $a0, 0x70000000, tig_allocRecord.full
    addiu $v1, $a0, 4               # even an empty record has an address of its own
    srl $v1, $v1, 2
    sll $v1, $v1, 2
    li $a0, 0
    li $v0, 9                       # sbrk
    syscall
    addu $v0, $v0, $v1
    subu $v0, $v0, 0x10000000
    lw $a0, tig_heap_limit
    bgtu $v0, $a0, tig_allocRecord.full
    move $a0, $v1
    li $v0, 9
    syscall
    jr $ra
tig_allocRecord.full:
    j tig_memoryError


# initArray(size, value)
tig_initArray:
    bltz $a0, tig_sizeError
    bge $a0, 0x10000000, tig_memoryError
    move $t9, $ra
    move $t0, $a0
    sll $a0, $a0, 2
    addiu $a0, $a0, 4
    jal tig_allocRecord
    sw $t0, 0($v0)
    move $t1, $v0
    addiu $v0, $v0, 4
tig_initArray.element:
    beqz $t0, tig_initArray.done
    addiu $t1, $t1, 4
    sw $a1, 0($t1)
    addiu $t0, $t0, -1
    j tig_initArray.element
tig_initArray.done:
    jr $t9


# power(base, exponent), by squaring
tig_power:
    bltz $a1, tig_exponentError
    li $v0, 1
tig_power.bit:
    andi $t0, $a1, 1
    beqz $t0, tig_power.square
    mul $v0, $v0, $a0
tig_power.square:
    mul $a0, $a0, $a0
    srl $a1, $a1, 1
    bnez $a1, tig_power.bit
    jr $ra


tig_not:
    sltiu $v0, $a0, 1
    jr $ra


tig_size:
    lw $v0, 0($a0)
    jr $ra


tig_ord:
    lw $t0, 0($a0)
    li $v0, -1
    beqz $t0, tig_ord.done
    lbu $v0, 4($a0)
tig_ord.done:
    jr $ra


tig_chr:
    bgtu $a0, 255, tig_chrError
tig_character:                      # which gives "" for 256
    sll $a0, $a0, 3
    la $v0, tig_characters
    addu $v0, $v0, $a0
    jr $ra


tig_strcmp:
    lw $t0, 0($a0)
    lw $t1, 0($a1)
tig_strcmp.byte:
    beqz $t0, tig_strcmp.done
    beqz $t1, tig_strcmp.done
    lbu $t2, 4($a0)
    lbu $t3, 4($a1)
    addiu $a0, $a0, 1
    addiu $a1, $a1, 1
    addiu $t0, $t0, -1
    addiu $t1, $t1, -1
    beq $t2, $t3, tig_strcmp.byte
    move $t0, $t2
    move $t1, $t3
tig_strcmp.done:
    slt $t2, $t1, $t0
    slt $t3, $t0, $t1
    subu $v0, $t2, $t3
    jr $ra


tig_stringEqual:
tig_streq:
    move $t9, $ra
    jal tig_strcmp
    sltiu $v0, $v0, 1
    jr $t9


# A new string in $v0, of the $t1 bytes at $t0 and then the $t3 bytes at $t2.
tig_join:
    move $t9, $ra
    addu $t4, $t1, $t3
    addiu $a0, $t4, 4
    jal tig_allocRecord
    sw $t4, 0($v0)
    addiu $t5, $v0, 4
tig_join.byte:
    beqz $t1, tig_join.second
    lbu $t6, 0($t0)
    sb $t6, 0($t5)
    addiu $t0, $t0, 1
    addiu $t5, $t5, 1
    addiu $t1, $t1, -1
    j tig_join.byte
tig_join.second:
    move $t0, $t2
    move $t1, $t3
    li $t3, 0
    bnez $t1, tig_join.byte
    jr $t9


tig_concat:
    lw $t1, 0($a0)
    lw $t3, 0($a1)
    move $v0, $a0
    beqz $t3, tig_concat.done
    move $v0, $a1
    beqz $t1, tig_concat.done
    addiu $t0, $a0, 4
    addiu $t2, $a1, 4
    j tig_join
tig_concat.done:
    jr $ra


tig_substring:
    lw $t0, 0($a0)
    bgtu $a1, $t0, tig_substringError
    subu $t0, $t0, $a1
    bgtu $a2, $t0, tig_substringError
    addu $t0, $a0, $a1
    addiu $t0, $t0, 4
    move $t1, $a2
    li $t3, 0
    bne $a2, 1, tig_join
    lbu $a0, 0($t0)
    j tig_chr


# The digits of $a0, as the $t1 bytes at $t0.
    .data
tig_digits.space:
    .space 12
    .text
tig_digits:
    la $t4, tig_digits.space
    addiu $t4, $t4, 12
    move $t0, $t4
    move $t2, $a0
    li $t3, 10
    bgez $a0, tig_digits.next
    negu $t2, $a0
tig_digits.next:
    divu $t2, $t3
    mfhi $t1
    mflo $t2
    addiu $t1, $t1, 48
    addiu $t0, $t0, -1
    sb $t1, 0($t0)
    bnez $t2, tig_digits.next
    bgez $a0, tig_digits.done
    li $t1, 45
    addiu $t0, $t0, -1
    sb $t1, 0($t0)
tig_digits.done:
    subu $t1, $t4, $t0
    jr $ra


tig_itoa:
    move $t9, $ra
    jal tig_digits
    move $ra, $t9
    li $t3, 0
    j tig_join


tig_printi:
tig_print_int:
    move $t9, $ra
    jal tig_digits
    li $a0, 1
    move $a1, $t0
    move $a2, $t1
    li $v0, 15                      # write
    syscall
    jr $t9


# SPIM's own way to print a string would stop at a NUL.
tig_print_err:
    li $t0, 2
    j tig_print.write
tig_prints:
tig_print:
    li $t0, 1
tig_print.write:
    lw $a2, 0($a0)
    addiu $a1, $a0, 4
    move $a0, $t0
    beqz $a2, tig_flush
    li $v0, 15                      # write
    syscall
tig_flush:
    jr $ra


tig_printline:
tig_println:
    move $t9, $ra
    jal tig_print
    li $a0, 10
    jal tig_chr
    move $a0, $v0
    move $ra, $t9
    j tig_print


    .data
tig_getchar.byte:
    .space 4
    .text
tig_getchar:
    li $a0, 0
    la $a1, tig_getchar.byte
    li $a2, 1
    li $v0, 14                      # read
    syscall
    li $a0, 256
    blez $v0, tig_character
    lbu $a0, 0($a1)
    j tig_character


# The line grows at the end of the heap, since nothing else is allocated meanwhile.
tig_getline:
    move $t9, $ra
    li $a0, 4
    jal tig_allocRecord
    move $t0, $v0
    li $t1, 0                       # its length
    li $t2, 0                       # its last byte
tig_getline.byte:
    jal tig_getchar
    lw $t3, 0($v0)
    beqz $t3, tig_getline.done
    lbu $t3, 4($v0)
    beq $t3, 10, tig_getline.end
    move $t2, $t3
    addu $t3, $t0, $t1
    sb $t2, 4($t3)
    addiu $t1, $t1, 1
    andi $t3, $t1, 3
    bnez $t3, tig_getline.byte
    li $a0, 0
    jal tig_allocRecord
    j tig_getline.byte
tig_getline.end:
    bne $t2, 13, tig_getline.done
    addiu $t1, $t1, -1
tig_getline.done:
    sw $t1, 0($t0)
    move $v0, $t0
    jr $t9
