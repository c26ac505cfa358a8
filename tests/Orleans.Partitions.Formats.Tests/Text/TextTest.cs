using System.Text;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>Writes text files and reads them as a load would.</summary>
public abstract class TextTest : IDisposable
{
    /// <summary>Enough short rows to reach beyond the sample and the first block.</summary>
    protected const int ManyRows = 150_000;

    private int _files;

    protected TempFolder Folder { get; } = new();

    protected List<string> Notices { get; } = [];

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static InputOptions With(TextOptions text) => new() { Text = text };

    /// <summary>A schema from text such as <c>id:long name:string</c>.</summary>
    protected static Schema Table(string columns) =>
        new(
            columns
                .Split(' ')
                .Select(column => column.Split(':'))
                .Select(column => DeltaTypes.Field(column[0], DeltaTypes.ParsePrimitive(column[1]))),
            metadata: null
        );

    protected static string Repeat(int rows, Func<int, string> row) =>
        string.Concat(Enumerable.Range(0, rows).Select(index => row(index) + "\n"));

    /// <summary>Reads all rows, and starts again once if a late value widens a column, as a load does.</summary>
    protected static async Task<Loaded> LoadAsync(RowSource source)
    {
        for (var restarts = 0; ; restarts++)
        {
            try
            {
                var rows = new List<string>();
                await foreach (var batch in source.ReadAsync())
                {
                    using (batch)
                    {
                        Assert.True(batch.Schema.SameAs(source.Schema));
                        rows.AddRange(Enumerable.Range(0, batch.Length).Select(row => ShowRow(batch, row)));
                    }
                }

                var columns = source.Schema.FieldsList.Select(field => $"{field.Name}:{field.DataType.DeltaName()}");
                return new Loaded(string.Join(' ', columns), [.. rows], restarts);
            }
            catch (SchemaWidenedException) when (restarts == 0) { }
        }
    }

    protected static async Task<string> RefusalAsync(Func<Task> action) =>
        (await Assert.ThrowsAsync<InvalidInputException>(action)).Message;

    protected static async Task<byte[]> WriteAsync(RowSource source, FileFormat format, bool spreadsheet = false)
    {
        using var stream = new MemoryStream();
        await OutputFiles.WriteAsync(source, stream, new OutputOptions { Format = format, Spreadsheet = spreadsheet });
        return stream.ToArray();
    }

    protected string Save(string text, string extension = "csv") => Save(Encoding.UTF8.GetBytes(text), extension);

    protected string Save(byte[] bytes, string extension = "csv") => Folder.Write($"rows{++_files}.{extension}", bytes);

    protected RowSource Open(string path, InputOptions? options = null) =>
        InputFiles.Open(path, (options ?? new()) with { Notice = Notices.Add });

    protected Task<Loaded> CsvAsync(string text, InputOptions? options = null) => LoadAsync(Open(Save(text), options));

    /// <summary>Writes the texts as the files of a new folder, and returns that.</summary>
    protected string SaveParts(IEnumerable<string> texts, string extension = "csv")
    {
        var folder = $"parts{++_files}";
        foreach (var (index, text) in texts.Index())
        {
            Folder.Write($"{folder}/part-{index}.{extension}", text);
        }

        return Folder[folder];
    }

    protected Task<Loaded> JsonAsync(string text, InputOptions? options = null) =>
        LoadAsync(Open(Save(text, "jsonl"), options));

    protected Task<Loaded> AppendAsync(
        string table,
        string text,
        string extension = "csv",
        InputOptions? options = null,
        bool merge = false
    ) => LoadAsync(Open(Save(text, extension), options).Bind(Table(table), merge));

    protected void AssertNoticed(string words) =>
        Assert.Single(Notices, notice => notice.Contains(words, StringComparison.Ordinal));

    private static IEnumerable<string> Elements(ListArray list, int row) =>
        Enumerable.Range(list.ValueOffsets[row], list.GetValueLength(row)).Select(index => Show(list.Values, index));

    private static string ShowRow(RecordBatch batch, int row) =>
        string.Join('|', batch.Arrays.Select(array => Show(array, row)));

    private static string Show(IArrowArray array, int row) =>
        array.IsNull(row)
            ? "∅"
            : array switch
            {
                ListArray list => $"[{string.Join(',', Elements(list, row))}]",
                StructArray record => $"({string.Join(',', record.Fields.Select(field => Show(field, row)))})",
                _ => ScalarText.Format(array, row),
            };
}
