// The application hands each transaction to an initiator. The rest is up to you.
fn initiator.on_submit(transaction) {
    print(transaction.fragments);
}
