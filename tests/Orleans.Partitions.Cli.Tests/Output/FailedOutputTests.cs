using System.IO.Compression;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using DuckDB.NET.Data;
using Orleans.Partitions.Formats.Outputs;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Cli.Tests.Output;

/// <summary>The output of a command that failed, was interrupted or was killed is no valid input.</summary>
[Trait("Suite", "Long")]
public sealed class FailedOutputTests : IDisposable
{
    private const string Incomplete = "is incomplete: the command that wrote it failed";

    private static readonly string[] FormatNames = ["csv", "tsv", "jsonl", "json", "arrow", "parquet"];

    private readonly TempFolder _folder = new();

    public static TheoryData<string> Formats => [.. FormatNames];

    private string Table => _folder["table"];

    [Theory]
    [InlineData("read TABLE --where typo=1")]
    [InlineData("read TABLE --wher id=1")]
    [InlineData("read TABLE --version 9 --output -")]
    [InlineData("aggregate TABLE sum:typo")]
    [InlineData("join TABLE TABLE --on typo")]
    [InlineData("nearest TABLE --to 1,2,3 --k 1")]
    [InlineData("crossmatch TABLE TABLE --radius 1")]
    [InlineData("assign TABLE.csv")]
    public async Task FailureBeforeTheFirstByte_IsRefused_EvenWhenEmptyInputIsAllowed(string line)
    {
        await RunAsync("load", Table, _folder.Write("rows.csv", "id\n1\n"));

        var failed = await TryAsync([.. line.Split(' ').Select(word => word.Replace("TABLE", Table))]);

        Assert.NotEqual(0, failed.Code);
        Assert.Equal(Outcome.FailureMark, failed.Output);
        foreach (var format in FormatNames.Append("text"))
        {
            await AssertRefusedAsync(_folder.Write("output", failed.Output), "--format", format, "--allow-empty");
        }
    }

    [Fact]
    public async Task FailureWithAnOutputFile_PrintsNothing() =>
        Assert.Empty((await TryAsync("read", Table, "--output", _folder["rows.csv"])).Output);

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task FailureHalfway_IsRefused_AlsoWithRejectTo(string format)
    {
        await LoadIdsAsync(20_000, "--by", "range:id", "--count", "4");
        File.Delete((await RunAsync("files", Table, "--partition", "3")).Lines[0]);

        Assert.Equal(1, Script(_folder, $"partitions read table --format {format} > output").Code);

        // Parquet holds its rows back until a row group is full.
        Assert.True(format == "parquet" || new FileInfo(_folder["output"]).Length > 50_000);
        await AssertRefusedAsync(_folder["output"], "--format", format);
        await AssertRefusedAsync(_folder["output"], "--reject-to", _folder["rejected.csv"]);
        if (format != "arrow")
        {
            // DuckDB chooses its reader by the extension.
            File.Move(_folder["output"], _folder[$"output.{format}"]);
            Assert.Throws<DuckDBException>(() => Duck.Query($"FROM {Duck.Quote(_folder[$"output.{format}"])}"));
        }
    }

    [Fact]
    public async Task FailedReadPipedIntoAnOverwrite_LeavesTheRows()
    {
        await LoadIdsAsync(3);

        var pipe = "partitions read table --where 'typo = 1' --format arrow | partitions load table - --overwrite";
        Script(_folder, pipe).Failed(1, $"standard input {Incomplete}");

        Duck.AssertSameRows("VALUES (0), (1), (2)", $"SELECT id FROM {await LiveFilesAsync(Table)}");
    }

    [Theory]
    [InlineData("INT", "csv", Incomplete)]
    [InlineData("TERM", "arrow", Incomplete)]
    [InlineData("KILL", "csv", "line")]
    public async Task SignalHalfway_LeavesOutputThatIsRefused(string signal, string format, string refusal)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This test needs Linux's pipes and GNU env.");
        await LoadIdsAsync(400_000, "--by", "range:id", "--count", "40");

        // The reader takes a little and then pauses, so the signal finds the writer blocked on a full pipe.
        Script(
                _folder,
                $$"""
                mkfifo pipe
                env --default-signal=INT partitions read table --format {{format}} > pipe &
                { head -c 100000; kill -s {{signal}} $!; cat; } < pipe > output
                ! wait $!
                """
            )
            .Succeeded();

        (await TryAsync("load", Table, _folder["output"], "--overwrite")).Failed(1, refusal);
    }

    [Theory]
    [InlineData(FileFormat.Csv)]
    [InlineData(FileFormat.Tsv)]
    [InlineData(FileFormat.JsonLines)]
    [InlineData(FileFormat.Json)]
    [InlineData(FileFormat.Arrow)]
    public async Task WriterKilledAfterAnyWrite_LeavesOutputThatIsRefused(FileFormat format)
    {
        var batch = Batches.Of(
            ("id", new Int64Array.Builder().AppendRange([10, 11, 12]).Build()),
            ("name", new StringArray.Builder().AppendRange(["ann", "bob", "cy"]).Build())
        );
        using var pipe = new RecordingPipe();

        await OutputFiles.WriteAsync(
            RowSource.From(batch.Schema, [batch, batch, batch]),
            pipe,
            new() { Format = format }
        );

        var whole = pipe.Bytes.ToArray();
        var cuts = pipe.WriteEnds.Where(end => end > 0 && end < whole.Length).ToList();
        Assert.InRange(cuts.Count, 3, int.MaxValue);
        Assert.Equal(9, await CountRowsAsync(whole, format));
        foreach (var cut in cuts)
        {
            await Assert.ThrowsAsync<InvalidInputException>(() => CountRowsAsync(whole[..cut], format));
        }
    }

    [Fact]
    public async Task AnotherWritersArrowStream_NeedsNoEndMarker()
    {
        var batch = Batches.Of(("id", new Int64Array.Builder().Append(1).Build()));
        using var stream = new MemoryStream();
        using var writer = new ArrowStreamWriter(stream, batch.Schema);
        writer.WriteRecordBatch(batch);

        Assert.Equal(1, await CountRowsAsync(stream.ToArray(), FileFormat.Arrow));
    }

    [Fact]
    public async Task Mark_IsFound_InTheMiddle_Compressed_AndReencoded()
    {
        var rows = string.Concat(Enumerable.Range(0, 50_000).Select(id => $"{id},name\n"));
        var text = $"id,name\n{rows}{Outcome.FailureMark}{rows}";
        await using (var gzip = new GZipStream(File.Create(_folder["rows.csv.gz"]), CompressionLevel.Fastest))
        {
            gzip.Write(Encoding.UTF8.GetBytes(text));
        }

        File.WriteAllText(_folder["windows.csv"], text.ReplaceLineEndings("\r\n"), Encoding.Unicode);

        await AssertRefusedAsync(_folder["rows.csv.gz"], "--quote", "none", "--pad-rows");
        await AssertRefusedAsync(_folder["windows.csv"], "--reject-to", _folder["rejected.csv"]);
    }

    [Fact]
    public void Mark_IsFound_HoweverTheReadsDivideIt()
    {
        var text = Encoding.UTF8.GetBytes($"id\n\"!! partitions\"\n1{Outcome.FailureMark}2\n");
        for (var size = 1; size <= text.Length; size++)
        {
            using var stream = new UnmarkedTextStream("rows", new MemoryStream(text));
            var buffer = new byte[size];
            Assert.Throws<InvalidInputException>(() =>
            {
                while (stream.Read(buffer) > 0) { }
            });
        }
    }

    [Theory]
    [InlineData(FileFormat.Csv)]
    [InlineData(FileFormat.JsonLines)]
    [InlineData(FileFormat.Arrow)]
    [InlineData(FileFormat.Parquet)]
    public async Task ValueThatHoldsTheMark_IsAValue(FileFormat format)
    {
        var batch = Batches.Of(("log", new StringArray.Builder().Append(Outcome.FailureMark).Build()));
        using var stream = new MemoryStream();

        await OutputFiles.WriteAsync(RowSource.From(batch), stream, new() { Format = format });

        Assert.Equal(1, await CountRowsAsync(stream.ToArray(), format));
    }

    [Fact]
    public async Task TableAsInput_LoadsItsRowsWithNoPipe()
    {
        await LoadIdsAsync(3);

        await RunAsync("load", _folder["copy"], Table);

        Duck.AssertSameRows(await LiveFilesAsync(Table), await LiveFilesAsync(_folder["copy"]));
    }

    public void Dispose() => _folder.Dispose();

    private static Task<long> CountRowsAsync(byte[] input, FileFormat format)
    {
        var rows = InputFiles.Open("-", new() { Format = format, StandardInput = new MemoryStream(input) });
        return OutputFiles.WriteAsync(rows, Stream.Null);
    }

    private Task<Outcome> LoadIdsAsync(int count, params string[] flags)
    {
        var rows = string.Concat(Enumerable.Range(0, count).Select(id => $"{id},name {id}\n"));
        return RunAsync(["load", Table, _folder.Write("ids.csv", $"id,name\n{rows}"), .. flags]);
    }

    private async Task AssertRefusedAsync(params string[] input) =>
        (await TryAsync(["load", Table, .. input, "--overwrite"])).Failed(1, Incomplete);

    /// <summary>Notes where each write ends, which is where a kill can cut the output.</summary>
    private sealed class RecordingPipe : WriteOnlyStream
    {
        public List<byte> Bytes { get; } = [];

        public List<int> WriteEnds { get; } = [];

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            Bytes.AddRange(buffer);
            WriteEnds.Add(Bytes.Count);
        }

        public override void Flush() { }
    }
}
