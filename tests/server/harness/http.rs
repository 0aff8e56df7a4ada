//! A plain HTTP/1.1 client, which sends exactly what it is given.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::Value;

use super::{PATIENCE, Server};

pub const RAW: (&str, &str) = ("Content-Type", "application/octet-stream");

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    head: String,
    pub body: Vec<u8>,
}

impl Answer {
    /// Reads until the server closes the connection.
    pub fn read(mut socket: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        socket.read_to_end(&mut bytes)?;
        let end = bytes.windows(4).position(|window| window == b"\r\n\r\n").ok_or(io::ErrorKind::UnexpectedEof)?;
        let head = String::from_utf8_lossy(&bytes[..end]).into_owned();
        let mut answer = Self { status: head[9..12].parse().unwrap(), head, body: bytes.split_off(end + 4) };
        if answer.header("transfer-encoding") == Some("chunked") {
            answer.body = joined_chunks(&answer.body).ok_or(io::ErrorKind::UnexpectedEof)?;
        }
        match answer.header("content-length") {
            Some(length) if length != answer.body.len().to_string() => Err(io::ErrorKind::UnexpectedEof.into()),
            _ => Ok(answer),
        }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().filter_map(|line| line.split_once(": ")).find(|(key, _)| *key == name).map(|(_, value)| value)
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// The JSON of an answer that must have this status.
    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap()
    }

    /// Checks that this is a problem of that status and reason, whose detail says so much.
    #[track_caller]
    pub fn assert_problem(&self, status: u16, reason: &str, says: &str) {
        let problem = self.json(status);
        assert_eq!(self.header("content-type"), Some("application/problem+json"));
        assert_eq!((&problem["status"], &problem["reason"]), (&status.into(), &reason.into()), "{problem}");
        assert!(problem["detail"].as_str().unwrap().contains(says), "{problem}");
    }
}

fn joined_chunks(mut chunks: &[u8]) -> Option<Vec<u8>> {
    let mut body = Vec::new();
    loop {
        let line = chunks.iter().position(|&byte| byte == b'\r')?;
        let length = usize::from_str_radix(str::from_utf8(&chunks[..line]).ok()?, 16).ok()?;
        if length == 0 {
            return Some(body);
        }
        body.extend(&chunks.split_off(..line + length + 4)?[line + 2..][..length]);
    }
}

pub fn connect(address: SocketAddr) -> io::Result<TcpStream> {
    let socket = TcpStream::connect(address)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    socket.set_nodelay(true).map(|()| socket)
}

/// The head of a request such as `GET /healthz`. `headers` replace the default ones of the same name.
pub fn head(call: &str, headers: &[(&str, &str)], length: usize) -> Vec<u8> {
    let length = length.to_string();
    let defaults = [("Host", "localhost"), ("Connection", "close"), ("Content-Length", &length)];
    let defaults = defaults.into_iter().filter(|(name, _)| headers.iter().all(|(given, _)| given != name));
    let lines = defaults.chain(headers.iter().copied()).filter(|(_, value)| !value.is_empty());
    let lines: String = lines.map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    format!("{call} HTTP/1.1\r\n{lines}\r\n").into()
}

pub fn try_send(address: SocketAddr, call: &str, headers: &[(&str, &str)], body: &[u8]) -> io::Result<Answer> {
    let mut socket = connect(address)?;
    // A small request goes in one write, and a large one is not copied.
    let (opening, rest) = body.split_at(body.len().min(1 << 16));
    socket.write_all(&[&head(call, headers, body.len()), opening].concat())?;
    socket.write_all(rest)?;
    Answer::read(socket)
}

impl Server {
    pub fn send(&self, call: &str, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> Answer {
        try_send(self.address, call, headers, body.as_ref())
            .unwrap_or_else(|error| panic!("{call}: {error}\n{}", self.log()))
    }

    pub fn get(&self, path: &str) -> Answer {
        self.send(&format!("GET {path}"), &[], [])
    }

    pub fn post(&self, path: &str, body: &Value) -> Answer {
        self.send(&format!("POST {path}"), &[], body.to_string())
    }

    pub fn put(&self, path: &str, body: &Value) -> Answer {
        self.send(&format!("PUT {path}"), &[], body.to_string())
    }

    pub fn delete(&self, path: &str) -> Answer {
        self.send(&format!("DELETE {path}"), &[], [])
    }

    /// The raw encoding of a message.
    pub fn encoded(&self, code: &str, message: &[u8]) -> Vec<u8> {
        let answer = self.send(&format!("POST /v1/codes/{code}/encode"), &[RAW], message);
        assert_eq!(answer.status, 200, "{}", answer.text());
        answer.body
    }
}
