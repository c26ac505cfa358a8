using System.Formats.Tar;
using System.IO.Compression;
using System.Text;

namespace Orleans.Partitions.Formats.Tests.Inputs;

/// <summary>Files of well-known formats that cannot be loaded are refused by the format's name.</summary>
public sealed class BinaryFormatTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("stars.fits")]
    [InlineData("stars")]
    [InlineData("stars.csv")]
    [InlineData("stars.json")]
    [InlineData("stars.parquet")]
    [InlineData("stars.arrow")]
    public void Fits_IsRefusedByName_WhateverItIsCalled(string name)
    {
        Assert.Contains($"{name} is a FITS file", Refusal(_folder.Write(name, Fits())));
        Assert.Contains("is a FITS file", Refusal(_folder.Write($"{name}.gz", Gzip(Fits()))));
        Assert.Contains("is a FITS file", Refusal(_folder.Path));
    }

    [Fact]
    public void Fits_IsRefusedOnStandardInput_AndWhateverTheOptionsSay()
    {
        var asText = new InputOptions { Format = FileFormat.Text, StandardInput = new MemoryStream(Fits()) };

        Assert.Contains("standard input is a FITS file", Refusal("-", asText));
        Assert.Contains("is a FITS file", Refusal("-", new() { StandardInput = new MemoryStream(Gzip(Fits())) }));
    }

    [Theory]
    [InlineData("894844460D0A1A0A", "HDF5")]
    [InlineData("4344460100000000", "NetCDF")]
    [InlineData("934E554D50590100", "NumPy")]
    [InlineData("4F52430A0B0A0300", "ORC")]
    [InlineData("4F626A0104", "Avro")]
    [InlineData("8004950B000000", "pickle")]
    [InlineData("255044462D312E37", "PDF")]
    [InlineData("89504E470D0A1A0A", "PNG")]
    [InlineData("FD377A585A00", "xz")]
    [InlineData("425A6839314159265359", "bzip2")]
    public void OtherFormats_AreRefusedByName(string start, string format) =>
        Assert.Contains(format, Refusal(_folder.Write("rows.csv", Convert.FromHexString(start))));

    [Fact]
    public void ArchivesAndDatabases_AreRefusedByName()
    {
        var csv = _folder.Write("in/rows.csv", "id\n1\n");
        using var tar = new MemoryStream();
        TarFile.CreateFromDirectory(_folder["in"], tar, includeBaseDirectory: false);
        Duck.Execute($"ATTACH {Duck.Quote(_folder["rows.db"])} AS refused; DETACH refused");

        Assert.Contains("is a tar archive", Refusal(_folder.Write("rows.tgz", Gzip(tar.ToArray()))));
        Assert.Contains("compressed twice", Refusal(_folder.Write("rows.csv.gz", Gzip(Gzip(File.ReadAllBytes(csv))))));
        Assert.Contains("is a DuckDB database", Refusal(_folder["rows.db"]));
    }

    [Theory]
    [InlineData("ORCID,n")]
    [InlineData("PARENT,n")]
    [InlineData("SIMPLE,n")]
    [InlineData("species,DUCK")]
    public async Task TextThatStartsLikeAMagicNumber_Loads(string header) =>
        Assert.Equal(1, await InputFiles.Open(_folder.Write("rows.csv", $"{header}\n1,2\n")).DrainAsync());

    private static string Refusal(string path, InputOptions options = null) =>
        Assert.Throws<InvalidInputException>(() => InputFiles.Open(path, options)).Message;

    /// <summary>A FITS file of one header block, which is plain text throughout.</summary>
    private static byte[] Fits()
    {
        string[] cards =
        [
            "SIMPLE  = " + "T".PadLeft(20),
            "BITPIX  = " + "8".PadLeft(20),
            "NAXIS   = " + "0".PadLeft(20),
            "END",
        ];
        return Encoding.ASCII.GetBytes(string.Concat(cards.Select(card => card.PadRight(80))).PadRight(2880));
    }

    private static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }
}
