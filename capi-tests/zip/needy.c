/* An extension that needs helper.dll. */
void complain(void);

void *Smain(void *frame) {
    complain();
    return frame;
}
