using System.Text.Json;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Builders;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>
/// A file of JSON objects: one a line, indented one after another, in an array, or in an array under a key of an outer
/// object. The start of the file tells which.
/// </summary>
internal sealed class JsonFile : TextFile
{
    private readonly bool _isArray;
    private readonly bool _byLine;
    private readonly bool _shortYears;
    private readonly string? _rowsKey;
    private readonly List<string> _guesses = [];

    public JsonFile(TextInput input, TextOptions options, Schema? table)
        : base(input)
    {
        Start = input.PositionAfter(options.SkipRows ?? 0);
        var (text, isWhole) = input.Head(lines: 1, Start.Offset, mostBytes: BlockBytes);
        var offset = JsonRecords.SkipToValue(text, 0, []);
        var firstLine = Lines.At(text, offset, out var nextLine);
        var head = firstLine is [(byte)'{', ..] ? new JsonHead(text.AsSpan(offset), isWhole) : null;

        // An object left open on its line is a damaged one if another starts on the next, unless the two are valid
        // JSON.
        var spansLines =
            head is not null
            && JsonRecords.EndOfObject(firstLine, last: false) == 0
            && (head.IsValid || text.AsSpan(nextLine) is not [(byte)'{', ..]);
        _rowsKey = options.RowsFrom is null ? GuessRowsKey(head, table) : options.RowsFrom;
        _rowsKey = _rowsKey is "" ? null : _rowsKey;
        _isArray = firstLine is [(byte)'[', ..];
        _byLine = !_isArray && !spansLines && _rowsKey is null;
        _shortYears = options.DateOrder is not null;
    }

    public override IEnumerable<string> Guesses => base.Guesses.Concat(_guesses);

    protected override TextPosition Start { get; }

    public override (ColumnSurvey Row, int Rows) Survey(TextBlock block)
    {
        var survey = new JsonSurvey(block, _shortYears);
        return (survey.Row, Read(block, survey));
    }

    public override (ArrayData[] Columns, int Rows) Parse(
        TextBlock block,
        ColumnPlan row,
        IReadOnlyList<int> columns,
        Arena arena
    )
    {
        var expectedRows = Math.Min(CountRecords(block.Text), _byLine ? Lines.Count(block.Text) : int.MaxValue);
        var builder = new StructBuilder(row, arena, expectedRows, columns.ToHashSet());
        var rows = Read(block, new RowParser(block, builder));
        return ([.. columns.Select(column => builder.Fields[column]!.Finish())], rows);
    }

    protected override Stream OpenRecords() =>
        _rowsKey is null ? base.OpenRecords() : new MemberArrayStream(base.OpenRecords(), _rowsKey, Input, Start.Line);

    protected override int WholeRecords(ReadOnlySpan<byte> text) =>
        _byLine ? base.WholeRecords(text) : JsonRecords.EndOfObject(text, last: true);

    // Nested objects count too, since each takes a slot in every field of its struct.
    protected override int CountRecords(ReadOnlySpan<byte> text) => text.Count((byte)'{');

    // Only GeoJSON says where its rows are. Any other lone object may be one row, such as an order with its items.
    private string? GuessRowsKey(JsonHead? head, Schema? table)
    {
        if (head?.KeyOfFeatures is { } features && !IsColumn(features))
        {
            _guesses.Add($"a row for each of its {features}, without its other members (--rows-from)");
            return features;
        }

        if (head is { IsAlone: true, KeyOfObjects: { } key } && !IsColumn(key))
        {
            _guesses.Add($"the whole object as one row (--rows-from {Excerpt.Of(key)} gives a row for each element)");
        }

        return null;

        bool IsColumn(string name) => table is not null && table.Find(name) >= 0;
    }

    private int Read(TextBlock block, JsonRecords records)
    {
        var rows = records.ReadAll(_byLine);
        var text = block.Text.TrimEnd(" \t\r\n"u8);
        return _isArray && block.IsLast && !text.EndsWith((byte)']')
            ? throw block.Error(text.Length, "The JSON array is not closed, so the file may have been cut short.")
            : rows;
    }

    /// <summary>Appends each record of a block to the row's builder.</summary>
    private sealed class RowParser(TextBlock block, StructBuilder row) : JsonRecords(block)
    {
        private readonly JsonAppender _appender = new();

        protected override void Take(ref Utf8JsonReader reader, ReadOnlySpan<byte> json) =>
            _appender.Append(row, ref reader, json);

        protected override void Undo() => row.Truncate(row.Length);
    }
}
