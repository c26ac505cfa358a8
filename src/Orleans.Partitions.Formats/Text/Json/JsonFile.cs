using System.Text.Json;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Builders;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>A file of JSON objects: one a line, in an array, or indented one after another. Its start tells which.</summary>
internal sealed class JsonFile : TextFile
{
    private readonly bool _isArray;
    private readonly bool _byLine;
    private readonly bool _shortYears;

    public JsonFile(TextInput input, TextOptions options)
        : base(input)
    {
        var skipped = options.SkipRows ?? 0;
        Start = (input.OffsetAfter(skipped), skipped + 1L);
        ReadOnlySpan<byte> head = input.Head(lines: 1, Start.Offset, mostBytes: BlockBytes).Text;
        var first = Lines.At(head, JsonRecords.SkipToValue(head, 0, []), out var next);

        // An open first line is a damaged one if another object starts on the next.
        var spansLines =
            first is [(byte)'{', ..]
            && JsonRecords.EndOfObject(first, last: false) == 0
            && head[next..] is not [(byte)'{', ..];
        _isArray = first is [(byte)'[', ..];
        _byLine = !_isArray && !spansLines;
        _shortYears = options.DateOrder is not null;
    }

    protected override (int Offset, long Line) Start { get; }

    public override (Shape Row, int Rows) Survey(Block block)
    {
        var survey = new JsonSurvey(block, _shortYears);
        return (survey.Row, Read(block, survey));
    }

    public override (ArrayData[] Columns, int Rows) Parse(
        Block block,
        Reading row,
        IReadOnlyList<int> columns,
        Arena arena
    )
    {
        var builder = new StructBuilder(
            row,
            arena,
            Math.Min(CountRecords(block.Text), _byLine ? Lines.Count(block.Text) : int.MaxValue),
            columns.ToHashSet()
        );
        var rows = Read(block, new Parser(block, builder));
        return ([.. columns.Select(column => builder.Fields[column]!.Finish())], rows);
    }

    protected override int WholeRecords(ReadOnlySpan<byte> text) =>
        _byLine ? base.WholeRecords(text) : JsonRecords.EndOfObject(text, last: true);

    // Nested objects count too, since each takes a slot in every field of its struct.
    protected override int CountRecords(ReadOnlySpan<byte> text) => text.Count((byte)'{');

    private int Read(Block block, JsonRecords records)
    {
        var rows = records.ReadAll(_byLine);
        var text = block.Text.TrimEnd(" \t\r\n"u8);
        return _isArray && block.IsLast && !text.EndsWith((byte)']')
            ? throw block.Error(text.Length, "The JSON array is not closed, so the file may have been cut short.")
            : rows;
    }

    private sealed class Parser(Block block, StructBuilder row) : JsonRecords(block)
    {
        private readonly JsonAppender _appender = new();

        protected override void Take(ref Utf8JsonReader reader, ReadOnlySpan<byte> json) =>
            _appender.Append(row, ref reader, json);

        protected override void Undo() => row.Truncate(row.Length);
    }
}
