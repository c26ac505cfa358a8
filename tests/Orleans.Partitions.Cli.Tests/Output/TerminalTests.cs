using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Microsoft.Extensions.Time.Testing;
using Orleans.Partitions.Cli.Output;

namespace Orleans.Partitions.Cli.Tests.Output;

public sealed class TerminalTests
{
    private static readonly Style Plain = new(Colour: false);

    [Fact]
    public void Table_LinesUpWideCharactersAndSpellsOutControls()
    {
        var table = new TextTable("Key", TextColumn.Right("Rows"));
        table.Add("東京", "1");
        table.Add("\e[2J\n", "20");
        table.Add("[red]\u202e", "300");

        Assert.Equal(
            ["Key          Rows", "東京            1", @"\u001b[2J\n    20", @"[red]\u202e   300"],
            table.Lines(Plain)
        );
    }

    [Theory]
    [InlineData(true, "é\t" + @"\u001b]0;x\u0007\u009b" + "\n")]
    [InlineData(false, "é\t\e]0;x\a\u009b\n")]
    public void Data_IsEscapedOnAScreenAndExactElsewhere(bool screen, string expected)
    {
        var output = new MemoryStream();
        var terminal = new Terminal(output, Stream.Null, screen, screen, allowColour: true);

        foreach (var oneByte in Encoding.UTF8.GetBytes("é\t\e]0;x\a\u009b\n"))
        {
            terminal.Data.WriteByte(oneByte);
        }

        Assert.Equal(expected, Encoding.UTF8.GetString(output.ToArray()));
    }

    [Theory]
    [InlineData(0, "")]
    [InlineData(double.NaN, "")]
    [InlineData(0.000001, "▏")]
    [InlineData(0.625, "██▌")]
    [InlineData(7, "████")]
    public void Bar_IsExactToAnEighthOfACell(double fraction, string bar) => Assert.Equal(bar, Style.Bar(fraction, 4));

    [Theory]
    [InlineData(true, "Loading █████···············  25%  2.0M rows  100,000/s  1 min 0 s left\r\e[K")]
    [InlineData(false, "")]
    public void Progress_ShowsRateAndTimeLeftOnAScreenOnly_AndLeavesNoTrace(bool screen, string ending)
    {
        var (errors, time) = (new MemoryStream(), new FakeTimeProvider());
        using (
            var progress = new ProgressLine(new Terminal(Stream.Null, errors, screen, screen, allowColour: true), time)
        )
        {
            progress.Report(new(WorkStage.Loading, 2_000_000, 8_000_000));
            time.Advance(TimeSpan.FromSeconds(20));
        }

        var shown = Encoding.UTF8.GetString(errors.ToArray());
        Assert.EndsWith(ending, shown);
        Assert.Equal(screen, shown.Length > 0);
    }

    [Fact]
    public async Task Rows_ShowNullsAndNestedValues()
    {
        var lists = new ListArray.Builder(Int64Type.Default);
        lists.Append();
        ((Int64Array.Builder)lists.ValueBuilder).Append(1).AppendNull();
        lists.AppendNull();
        var points = new StructArray(
            new StructType([new("x", Int64Type.Default, true)]),
            2,
            [Batches.Column(new long[] { 5, 6 })],
            ArrowBuffer.Empty
        );
        var batch = Batches.Of(("id", new long?[] { 10, null }), ("tags", lists.Build()), ("at", points));

        Assert.Equal(
            ["  id  tags       at", "  10  [1, NULL]  {x: 5}", "NULL  NULL       {x: 6}", "2 rows"],
            await RowsText.LinesAsync(
                new Core.Rows.Sources.BatchSource(batch.Schema, [batch]),
                Plain,
                CancellationToken.None
            )
        );
    }
}
