using System.Text;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>Recognises well-known formats that cannot be loaded, so that a file of one is refused by name.</summary>
internal static class BinaryFormats
{
    private const string Convert = "Convert it to Parquet or CSV";
    private const string Decompress = "Decompress it first";
    private const string NoRows = "It holds no rows";

    private static readonly Signature[] Signatures =
    [
        new($"is a FITS file. {Convert}", "SIMPLE  = ", "XTENSION= '") { MayLookLikeText = true },
        new($"is an ASDF file. {Convert}", "#ASDF 1.") { MayLookLikeText = true },
        new($"is an HDF5 file. {Convert}", "\x89HDF\r\n"),
        new($"is an HDF4 file. {Convert}", "\x0E\x03\x13\x01"),
        new($"is a NetCDF file. {Convert}", "CDF\x01", "CDF\x02", "CDF\x05"),
        new($"is a ROOT file. {Convert}", "root\0"),
        new($"is a NumPy array. {Convert}", "\x93NUMPY"),
        new($"is a Python pickle. {Convert}", "\x80\x02", "\x80\x03", "\x80\x04\x95", "\x80\x05\x95"),
        new($"is a MATLAB file. {Convert}", "MATLAB 5.0 MAT-file", "MATLAB 7.3 MAT-file"),
        new($"is an R data file. {Convert}", "RDX2\n", "RDX3\n", "X\n\0\0\0\x02", "X\n\0\0\0\x03"),
        new($"is an SPSS file. {Convert}", "$FL2", "$FL3"),
        new($"is a Stata file. {Convert}", "<stata_dta>"),
        new($"is a SAS data set. {Convert}", "\xC2\xEA\x81\x60") { Offset = 12 },
        new($"is a SAS transport file. {Convert}", "HEADER RECORD*******LIB") { MayLookLikeText = true },
        new($"is a shapefile. {Convert}", "\0\0\x27\n\0\0\0\0"),
        new($"is a Hadoop sequence file. {Convert}", "SEQ\x06"),
        new("is an ORC file. Convert it to Parquet", "ORC"),
        new("is an Avro file. Convert it to Parquet", "Obj\x01"),
        new("is a Feather file of version 1. Write it again as version 2", "FEA1"),
        new("is an encrypted Parquet file. Decrypt it first", "PARE"),
        new("is a ZIP archive or an Excel workbook. Unpack it, or save the sheet as CSV", "PK\x03\x04"),
        new("is an Excel workbook. Save the sheet as CSV", "\xD0\xCF\x11\xE0"),
        new("is a SQLite database. Export a table from it as CSV", "SQLite format 3\0"),
        new("is a DuckDB database. Export a table from it as Parquet", "DUCK") { Offset = 8 },
        new("is an Access database. Export a table from it as CSV", "Standard Jet", "Standard ACE") { Offset = 4 },
        new("is a PostgreSQL dump. Export a table from the database as CSV", "PGDMP", "PGCOPY\n"),
        new("is a tar archive. Unpack it first", "ustar") { Offset = 257 },
        new("is a 7-Zip archive. Unpack it first", "7z\xBC\xAF"),
        new("is a RAR archive. Unpack it first", "Rar!\x1A"),
        new($"is compressed with xz. {Decompress}", "\u00FD7zXZ\0"),
        new($"is compressed with LZ4. {Decompress}", "\x04\x22\x4D\x18"),
        new($"is compressed with bzip2. {Decompress}", "1AY&SY") { Offset = 4, MayLookLikeText = true },
        new($"is compressed with Snappy. {Decompress}", "\xFF\x06\0\0sNaPpY"),
        new($"is compressed with Unix compress. {Decompress}", "\x1F\x9D"),
        new("is compressed twice. Decompress it once", "\x1F\x8B", "\x28\xB5\x2F\xFD"),
        new($"is a PDF document. {Convert}", "%PDF-") { MayLookLikeText = true },
        new($"is a PNG image. {NoRows}", "\x89PNG"),
        new($"is a JPEG image. {NoRows}", "\xFF\xD8\xFF"),
        new($"is a GIF image. {NoRows}", "GIF87a", "GIF89a"),
        new($"is a TIFF image. {NoRows}", "II*\0", "MM\0*"),
    ];

    /// <summary>
    /// What a file that starts with these bytes is and what to do about it, or null if it is none of these.
    /// </summary>
    public static string? Refusal(byte[] head)
    {
        var start = Encoding.Latin1.GetString(head);
        return Array.Find(Signatures, signature => signature.IsIn(start))?.Refusal;
    }

    /// <param name="Refusal">What follows the file's name in the error.</param>
    /// <param name="Magics">The bytes that may mark the format, with one character for each byte.</param>
    private sealed record Signature(string Refusal, params string[] Magics)
    {
        /// <summary>Where in the file the magic bytes are.</summary>
        public int Offset { get; init; }

        /// <summary>Whether the format's first bytes can be free of control characters.</summary>
        public bool MayLookLikeText { get; init; }

        public bool IsIn(string start) => start.Length > Offset && Magics.Any(magic => IsIn(start, magic));

        // A CSV header may well start with "ORCID" or "PARENT", so a magic of plain letters counts only if control
        // bytes follow. Byte 1 is left out of those, because Hive separates the fields of its text files with it.
        private bool IsIn(string start, string magic) =>
            start.AsSpan(Offset).StartsWith(magic, StringComparison.Ordinal)
            && (
                MayLookLikeText
                || magic.AsSpan().ContainsAnyExceptInRange(' ', '~')
                || start.Any(letter => letter is '\0' or (>= '\x02' and <= '\x08'))
            );
    }
}
