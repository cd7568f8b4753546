// Runs before a visitor's page. It stands for a browser on another machine, whose drawing costs the server nothing.
const line = { socket: null, sent: [], deaf: false };

window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    line.socket = this;
    this.addEventListener("message", (event) => line.deaf && event.stopImmediatePropagation());
  }

  send(message) {
    if (!line.deaf) line.sent.push(message.slice());
    super.send(message);
  }
};

// What the page has sent since this was last called.
window.takeSent = () => line.sent.splice(0);

// Sends each batch of messages in turn, again and again, while the page hears no answer.
window.replay = async (batches, pause) => {
  line.deaf = true;
  for (window.replayed = 0; ; window.replayed++) {
    await new Promise((resume) => setTimeout(resume, pause * (0.5 + Math.random())));
    for (const message of batches[window.replayed % batches.length]) line.socket.send(message);
  }
};
