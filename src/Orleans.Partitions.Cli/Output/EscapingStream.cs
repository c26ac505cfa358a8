using System.Text;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Cli.Output;

/// <summary>
/// Passes UTF-8 text on to a terminal, with every control character but line feeds and tabs spelt out.
/// </summary>
internal sealed class EscapingStream(Stream terminal) : WriteOnlyStream
{
    private readonly Decoder _decoder = Encoding.UTF8.GetDecoder();

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        var text = new char[Encoding.UTF8.GetMaxCharCount(buffer.Length)];
        var length = _decoder.GetChars(buffer, text, flush: false);
        terminal.Write(Encoding.UTF8.GetBytes(ControlCharacters.Escape(new string(text, 0, length), keep: "\n\t")));
    }

    public override void Flush() => terminal.Flush();
}
