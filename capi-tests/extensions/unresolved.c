void *nowhere_defined(void);

void *Smain(void) {
    return nowhere_defined();
}
