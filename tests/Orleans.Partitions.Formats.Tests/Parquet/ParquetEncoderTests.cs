using Orleans.Partitions.Formats.Parquet;
using ParquetSharp;

namespace Orleans.Partitions.Formats.Tests.Parquet;

public sealed class ParquetEncoderTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    // A list in the footer spells its length another way from 15 on.
    [Theory]
    [InlineData(1)]
    [InlineData(14)]
    [InlineData(15)]
    public async Task FileThatEndsWithALargeColumn_HoldsJustItsRowGroups(int rowGroups)
    {
        const string Rows = "SELECT 1.5::DOUBLE x, [{a: MAP {1: 'b'}}] nested, true flag, repeat('x', 200000) padding";
        using var batch = await InputFiles.Open(_folder.Copy("in.parquet", Rows)).ReadAsync().FirstAsync();
        using var bytes = new MemoryStream();
        using var encoder = new ParquetEncoder(bytes.Write, batch.Schema, Codec.Snappy);

        for (var group = 0; group < rowGroups; group++)
        {
            encoder.Write(batch);
        }

        encoder.Close();

        var path = _folder.Write("out.parquet", bytes.ToArray());
        using var file = new ParquetFileReader(path);
        var footer = ParquetFooter.Read(bytes);
        var framing = FooterBytes.Magic.Length + FooterBytes.Read(bytes).Length + FooterBytes.TrailerLength;
        Assert.Equal(rowGroups, file.FileMetaData.NumRowGroups);
        Assert.Equal(bytes.Length, encoder.Length);
        Assert.Equal(bytes.Length, framing + footer.RowGroups.Sum(group => group.Bytes));
        Duck.AssertSameRows($"{Rows} FROM range({rowGroups})", Duck.Files(path));
    }
}
