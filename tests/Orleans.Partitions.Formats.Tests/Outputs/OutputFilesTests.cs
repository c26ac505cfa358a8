using Apache.Arrow;
using Apache.Arrow.Ipc;

namespace Orleans.Partitions.Formats.Tests.Outputs;

public sealed class OutputFilesTests : IDisposable
{
    private static readonly RecordBatch Sample = Batches.Of(
        ("id", new long[] { 1, 2, 3 }),
        ("word", new[] { "é", null, "c" })
    );

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("rows.parquet")]
    [InlineData("rows.csv.gz")]
    [InlineData("new/folder/rows.tsv")]
    [InlineData("rows.jsonl.zst")]
    [InlineData("rows.json")]
    public async Task Extension_GivesFormatAndCompression(string name)
    {
        Assert.Equal(3, await OutputFiles.WriteAsync(RowSource.From(Sample), _folder[name]));

        Assert.Equal(Batches.Rows(Sample), Duck.Query($"FROM {Duck.Quote(_folder[name])}"));
    }

    [Theory]
    [InlineData("rows.parquet")]
    [InlineData("rows.arrow")]
    public async Task NoRows_StillGiveTheColumns(string name)
    {
        await OutputFiles.WriteAsync(RowSource.From(Sample.Schema, System.Array.Empty<RecordBatch>()), _folder[name]);

        Assert.Equal(
            ("id:long, word:string", 0),
            (InputFiles.Open(_folder[name]).Schema.Describe(), await InputFiles.Open(_folder[name]).DrainAsync())
        );
    }

    [Fact]
    public async Task Arrow_IsAFileOnDisk_AndAStreamInAPipe()
    {
        await OutputFiles.WriteAsync(RowSource.From(Sample.Slice(1, 2)), _folder["rows.arrow"]);
        var pipe = new System.IO.Pipelines.Pipe();
        await OutputFiles.WriteAsync(
            RowSource.From(Sample),
            pipe.Writer.AsStream(),
            new() { Format = FileFormat.Arrow }
        );

        using var file = new ArrowFileReader(File.OpenRead(_folder["rows.arrow"]));
        using var stream = new ArrowStreamReader(pipe.Reader.AsStream());
        Assert.Equal(Batches.Rows(Sample)[1..], Batches.Rows(file.ReadNextRecordBatch()));
        Assert.Equal(Batches.Rows(Sample), Batches.Rows(stream.ReadNextRecordBatch()));
    }

    [Fact]
    public async Task FailureHalfway_LeavesTheOldFileAlone()
    {
        var path = _folder.Write("rows.parquet", "old");

        await Assert.ThrowsAsync<TimeoutException>(() =>
            OutputFiles.WriteAsync(RowSource.From(Sample.Schema, Failing()), path)
        );

        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Path))));

        static IEnumerable<RecordBatch> Failing()
        {
            yield return Sample;
            throw new TimeoutException();
        }
    }

    [Fact]
    public async Task LateValueThatWidensAColumn_StartsTheFileAgain()
    {
        var csv = _folder.Write("rows.csv", $"id\n{string.Concat(Enumerable.Repeat("1234567\n", 700_000))}late\n");

        Assert.Equal(700_001, await OutputFiles.WriteAsync(InputFiles.Open(csv), _folder["rows.parquet"]));
        Assert.Equal("late", Duck.Scalar<string>($"SELECT max(id) FROM {Duck.Files(_folder["rows.parquet"])}"));
    }

    [Fact]
    public async Task NameWithNoFormat_IsRefused() =>
        Assert.Contains(
            "--format",
            (
                await Assert.ThrowsAsync<InvalidOptionException>(() =>
                    OutputFiles.WriteAsync(RowSource.From(Sample), _folder["rows.xlsx"])
                )
            ).Message
        );
}
