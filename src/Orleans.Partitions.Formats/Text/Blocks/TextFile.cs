using System.Buffers;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>
/// A file of some text format. One thread cuts it into blocks of whole records, which any number of threads can then
/// survey or parse.
/// </summary>
internal abstract class TextFile(TextInput input)
{
    public const int BlockBytes = 1 << 20;

    private const int MostValuesInBlock = 2 << 20;

    public TextInput Input => input;

    /// <summary>The delimiter of a CSV file.</summary>
    public virtual char? Delimiter => null;

    /// <summary>What was detected that is not the plain default.</summary>
    public virtual IEnumerable<string> Guesses => input.Guess is null ? [] : [input.Guess];

    /// <summary>The number of fields in a record, if that is fixed.</summary>
    protected virtual int Width => 0;

    /// <summary>Where the records begin.</summary>
    protected abstract TextPosition Start { get; }

    /// <summary>
    /// Cuts the file into blocks, which the caller disposes. There is always a last one, though it may be empty.
    /// </summary>
    /// <param name="blockBytes">The size of a block, unless one record is longer.</param>
    /// <param name="columns">
    /// The number of values that a record will become. Short records of a wide table get smaller blocks.
    /// </param>
    public IEnumerable<TextBlock> ReadBlocks(int blockBytes, int columns)
    {
        var mostRecords = Math.Max(1, MostValuesInBlock / Math.Max(1, Math.Max(columns, Width)));
        using var stream = OpenRecords();
        var line = Start.Line;
        var size = blockBytes;
        var filled = 0;
        var buffer = ArrayPool<byte>.Shared.Rent(size);
        while (true)
        {
            filled += input.Read(stream, buffer.AsSpan(filled..size));
            var text = buffer.AsSpan(0, filled);
            var (length, isLast) = FindCut(text, reachesEnd: filled < size, mostRecords);
            if (isLast)
            {
                var hasLineEnd = text is [] or [.., (byte)'\n' or (byte)'\r'];
                buffer[filled] = Lines.EndOf(text);
                yield return NewBlock(buffer, hasLineEnd ? filled : filled + 1, line, isLast);
                yield break;
            }

            if (length == 0 && filled >= Limits.RowBytes)
            {
                throw input.Error(
                    line,
                    $"A row is longer than {Limits.RowBytes >> 20} MiB, which is the limit. "
                        + "A quote or a bracket may have been left open."
                );
            }

            // What follows the cut starts the next buffer, which is twice as large if no whole record fitted.
            var rest = text[length..];
            size = Math.Max(blockBytes, length == 0 ? Math.Min(2 * filled, Limits.RowBytes) : rest.Length + 1);
            var block = NewBlock(buffer, length, line, isLast);
            line += Lines.Count(text[..length]);
            buffer = ArrayPool<byte>.Shared.Rent(size);
            rest.CopyTo(buffer);
            filled = rest.Length;
            if (length == 0)
            {
                block.Dispose();
                continue;
            }

            yield return block;
        }
    }

    /// <summary>Looks at every value of a block, and tells how many rows there were.</summary>
    public abstract (ColumnSurvey Row, int Rows) Survey(TextBlock block);

    /// <summary>
    /// Parses some columns of a block into arrays that live in the arena. No column may be asked for twice.
    /// </summary>
    public abstract (ArrayData[] Columns, int Rows) Parse(
        TextBlock block,
        ColumnPlan row,
        IReadOnlyList<int> columns,
        Arena arena
    );

    /// <summary>Opens the text at the first record.</summary>
    protected virtual Stream OpenRecords() => input.Open(Start.Offset);

    /// <summary>The length of the whole records that the text starts with.</summary>
    protected virtual int WholeRecords(ReadOnlySpan<byte> text) => text.LastIndexOfAny("\r\n"u8) + 1;

    /// <summary>About how many records the text holds.</summary>
    protected virtual int CountRecords(ReadOnlySpan<byte> text) => Lines.Count(text);

    private TextBlock NewBlock(byte[] buffer, int length, long line, bool isLast) =>
        new(buffer, length, input.Name, line)
        {
            IsLast = isLast,
            Rejected = input.SetsRowsAside ? [] : null,
            Remedy = input.Remedy,
        };

    // Finds where the next block ends. The window that is searched first shrinks until it has few enough records, and
    // then grows until it has a whole one. A length of zero means that more text must be read.
    private (int Length, bool IsLast) FindCut(ReadOnlySpan<byte> text, bool reachesEnd, int mostRecords)
    {
        var window = text.Length;
        while (window > mostRecords && CountRecords(text[..window]) > mostRecords)
        {
            window /= 2;
        }

        for (; !reachesEnd || window < text.Length; window = Math.Min(2 * window, text.Length))
        {
            // A line feed may follow a final carriage return.
            var length = WholeRecords(text[..(text[window - 1] == '\r' ? window - 1 : window)]);
            if (length > 0 || window == text.Length)
            {
                return (length, false);
            }
        }

        return (text.Length, true);
    }
}
