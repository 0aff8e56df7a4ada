//! Keys, TLS, and a server that goes away.

use std::io::Write;

use super::Desk;
use crate::harness::{Server, eventually};

#[test]
fn a_key_travels_over_tls() {
    const SECRET: &str = "a-user-secret-for-tests";
    let (desk, identity) = (Desk::new(None), rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap());
    desk.save("cert.pem", identity.cert.pem());
    desk.save("key.pem", identity.signing_key.serialize_pem());
    let server = Server::spawn(
        &mut desk.command(&format!("serve --tls-cert cert.pem --tls-key key.pem --api-keys user:{SECRET}")),
    );
    let call = format!("calc 3*7 --field 16 --server https://{}", server.address);
    desk.ends(1, "cannot reach", &call, b"");
    desk.ends(1, "ERRATAD_API_KEY", &format!("{call} --tls-ca cert.pem"), b"");
    desk.ends(1, "http://", &call.replace("https", "http"), b"");
    assert_eq!(desk.text(&format!("{call} --tls-ca cert.pem --api-key {SECRET}")), "9 = a^14\n");
}

#[test]
fn a_stream_that_the_server_drops_is_a_failure() {
    let mut desk = Desk::new(Some(Server::start(&[])));
    let mut child = desk.command("encode -c ccsds-conv -o out").spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&[0; 4096]).unwrap();
    eventually("some output", || desk.path(desk.files().first()?).metadata().ok().filter(|file| file.len() > 0));
    desk.server = None;
    assert_eq!((child.wait().unwrap().code(), desk.files()), (Some(1), Vec::new()));
}
