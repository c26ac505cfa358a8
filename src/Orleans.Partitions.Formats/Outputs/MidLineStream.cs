using System.IO.Pipes;
using System.Runtime.InteropServices;

namespace Orleans.Partitions.Formats.Outputs;

/// <summary>
/// Passes lines on so that each write ends just after the first byte of a line. A process that is killed outright
/// cannot write a <see cref="FailureMark"/>, and CSV and JSON Lines have no ending whose absence would show it. This
/// way the process leaves a broken last row, which readers refuse. <see cref="Flush"/> passes on what has been held
/// back.
/// </summary>
internal sealed class MidLineStream(Stream output) : WriteOnlyStream
{
    // Linux writes this many bytes to a pipe whole or not at all. A kill can cut a longer write anywhere.
    private const int AtomicPipeBytes = 4096;

    private readonly int _longestWrite = output is FileStream or PipeStream ? AtomicPipeBytes : int.MaxValue;
    private readonly List<byte> _held = [];

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        _held.AddRange(buffer);
        var rest = CollectionsMarshal.AsSpan(_held);
        while (NextWriteLength(rest) is > 0 and var length)
        {
            output.Write(rest[..length]);
            rest = rest[length..];
        }

        _held.RemoveRange(0, _held.Count - rest.Length);
    }

    public override void Flush()
    {
        output.Write(CollectionsMarshal.AsSpan(_held));
        _held.Clear();
    }

    /// <summary>How many bytes to pass on next, or 0 if no further line has begun.</summary>
    private int NextWriteLength(ReadOnlySpan<byte> text)
    {
        if (text.IsEmpty)
        {
            return 0;
        }

        var lineEnd = text[..(Math.Min(text.Length, _longestWrite) - 1)].LastIndexOf((byte)'\n');
        if (lineEnd < 0)
        {
            // A line that is too long for one atomic write has to go in a longer one.
            lineEnd = text[..^1].IndexOf((byte)'\n');
        }

        return lineEnd < 0 ? 0 : lineEnd + 2;
    }
}
