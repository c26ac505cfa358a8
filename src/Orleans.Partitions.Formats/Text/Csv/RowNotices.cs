using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Blocks;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>Reports the guesses that are made row by row. Each is reported once a load, with one example.</summary>
internal sealed class RowNotices(InputContext context)
{
    private bool _toldOfEmptyRow;
    private bool _toldOfComment;
    private bool _toldOfJoinedLines;

    public void EmptyRowLeftOut(TextBlock block, int offset) =>
        TellOnce(
            ref _toldOfEmptyRow,
            block,
            offset,
            "Rows without any value, such as this one, are left out. --keep-empty-rows loads them as nulls."
        );

    public void CommentReadAsRow(TextBlock block, int offset) =>
        TellOnce(
            ref _toldOfComment,
            block,
            offset,
            "Lines that start with #, such as this one, are read as rows. --comment '#' leaves them out."
        );

    public void LinesJoined(TextBlock block, int offset) =>
        TellOnce(
            ref _toldOfJoinedLines,
            block,
            offset,
            "Lines in quotes, such as these, are read as one value. --quote none reads each line as a row."
        );

    private void TellOnce(ref bool told, TextBlock block, int offset, string notice)
    {
        if (!Volatile.Read(ref told) && !Interlocked.Exchange(ref told, true))
        {
            context.Notice($"{block.Place(offset)}: {notice}");
        }
    }
}
