using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>
/// Passes UTF-8 text on, and refuses it on reaching a <see cref="FailureMark"/>. So no parser sees the mark, and none
/// can take it for a row, a comment or a row to set aside. The mark may be anywhere, since outputs get concatenated.
/// </summary>
internal sealed class UnmarkedTextStream(string name, Stream text) : ForwardReadStream
{
    // How much of the mark the bytes so far end with. The mark starts with a line end, which the start of the text
    // stands for, and has no other, so a match that fails can only start again at a line end.
    private int _matched = 1;

    public override int Read(Span<byte> buffer)
    {
        var read = buffer[..text.Read(buffer)];
        var mark = FailureMark.Text;
        if (read.StartsWith(mark[_matched..]) || read.IndexOf(mark) >= 0)
        {
            throw FailureMark.Refusal(name);
        }

        _matched = MatchedAfter(read);

        return read.Length;
    }

    protected override void Dispose(bool disposing)
    {
        text.Dispose();
        base.Dispose(disposing);
    }

    private int MatchedAfter(ReadOnlySpan<byte> read)
    {
        var mark = FailureMark.Text;
        if (mark[_matched..].StartsWith(read))
        {
            return _matched + read.Length;
        }

        var lastLine = read[Math.Max(0, read.LastIndexOf(mark[0]))..];
        return mark.StartsWith(lastLine) ? lastLine.Length : 0;
    }
}
