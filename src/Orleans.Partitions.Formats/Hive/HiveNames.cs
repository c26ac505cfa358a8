using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Formats.Hive;

/// <summary>The <c>name=value</c> folders of Hive, spelt as Spark spells them.</summary>
internal static partial class HiveNames
{
    public const string Null = "__HIVE_DEFAULT_PARTITION__";

    /// <summary>The file whose presence says that a folder tree is whole.</summary>
    public const string SuccessFile = "_SUCCESS";

    /// <summary>Where files wait until all are written.</summary>
    public const string StagingFolder = "_temporary";

    private static readonly SearchValues<char> Reserved = SearchValues.Create(
        "\"#%'*/:=?\\{[]^\u007F" + (OperatingSystem.IsWindows() ? " <>|" : "")
    );

    /// <summary>The folder for a value's text. Null and empty share one.</summary>
    public static string Folder(string column, string? text)
    {
        // Beyond Spark's rules, and undone by its reader: a leading dot would hide the folder, the word for null would
        // be read as null, and Windows would drop a final dot.
        var name = Escape(column, (at, letter) => at == 0 && letter == '.');
        var value = string.IsNullOrEmpty(text)
            ? Null
            : Escape(text, (at, letter) =>
                (at == 0 && text == Null) || (at == text.Length - 1 && letter == '.' && OperatingSystem.IsWindows())
            );
        return $"{name}={value}";
    }

    /// <summary>The column and the value's text that a folder's name stands for, or null if it is an ordinary name.</summary>
    public static (string Column, string? Text)? Parse(string folder) =>
        folder.Split('=', 2) is [{ Length: > 0 } name, var value]
            ? (Unescape(name), value == Null ? null : Unescape(value))
            : null;

    /// <summary>Whether readers of folder trees pass over a file or folder of that name.</summary>
    public static bool IsHidden(string name) => name.StartsWith('.') || (name.StartsWith('_') && !name.Contains('='));

    public static string Escape(string text, Func<int, char, bool>? also = null) =>
        string.Concat(
            text.Select(
                (letter, at) =>
                    letter < ' ' || Reserved.Contains(letter) || also?.Invoke(at, letter) == true
                        ? $"%{(int)letter:X2}"
                        : letter.ToString()
            )
        );

    /// <summary>Spark escapes only ASCII. Other writers escape UTF-8 bytes, so a run that is valid UTF-8 is read as that.</summary>
    public static string Unescape(string text) =>
        EscapedRun()
            .Replace(text, run =>
            {
                var bytes = Convert.FromHexString(run.Value.Replace("%", "", StringComparison.Ordinal));
                return (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes);
            });

    /// <summary>A value as Spark casts it to a string, with times in UTC. Null for null.</summary>
    public static string? Text(IArrowArray array, int row) =>
        array.IsNull(row)
            ? null
            : array.Data.DataType switch
            {
                DoubleType => JavaFloat(array.Data.Fixed<double>()[row], Values.Format(array, row)!),
                FloatType => JavaFloat(array.Data.Fixed<float>()[row], Values.Format(array, row)!),
                TimestampType => Values.Format(array, row)!.TrimEnd('Z').Replace('T', ' '),
                BinaryType => Encoding.UTF8.GetString(((BinaryArray)array).GetBytes(row)),
                _ => Values.Format(array, row),
            };

    // Java writes the shortest digits that tell the value apart, but at least two, and an exponent outside 0.001 to 10,000,000.
    private static string JavaFloat(double value, string shortest)
    {
        if (!double.IsFinite(value) || value == 0)
        {
            return value == 0 ? shortest + ".0" : shortest;
        }

        var (digits, exponent) = Scientific(shortest);
        if (digits.Length == 1)
        {
            (digits, exponent) = Scientific(value.ToString("E1", CultureInfo.InvariantCulture));
        }

        var isPlain = exponent is >= -3 and < 7;
        var point = isPlain ? exponent + 1 : 1;
        var padded = new string('0', Math.Max(1 - point, 0)) + digits.PadRight(Math.Max(point + 1, 0), '0');
        return string.Create(
            CultureInfo.InvariantCulture,
            $"{(value < 0 ? "-" : "")}{padded.Insert(Math.Max(point, 1), ".")}{(isPlain ? "" : "E")}{(isPlain ? null : (int?)exponent)}"
        );
    }

    // The significant digits, and the power of ten of the first.
    private static (string Digits, int Exponent) Scientific(string number)
    {
        var parts = number.TrimStart('-').Split('E');
        var whole = parts[0].Split('.')[0].Length;
        var all = parts[0].Replace(".", "", StringComparison.Ordinal);
        var leadingZeros = all.Length - all.TrimStart('0').Length;
        return (
            all.Trim('0'),
            (parts.Length == 2 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0) + whole - 1 - leadingZeros
        );
    }

    [GeneratedRegex("(%[0-9A-Fa-f]{2})+")]
    private static partial Regex EscapedRun();
}
