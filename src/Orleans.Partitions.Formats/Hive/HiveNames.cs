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

    /// <summary>The name of the folder for a value's text. Null and the empty string share one folder.</summary>
    public static string Folder(string column, string? text)
    {
        // Three things are escaped beyond Spark's rules. Spark's reader unescapes them like any others.
        var name = Escape(column, HidesFolder);
        var value = string.IsNullOrEmpty(text)
            ? Null
            : Escape(text, (at, letter) => StartsWordForNull(at) || IsDroppedByWindows(at, letter));
        return $"{name}={value}";

        static bool HidesFolder(int at, char letter) => at == 0 && letter == '.';

        bool StartsWordForNull(int at) => at == 0 && text == Null;

        bool IsDroppedByWindows(int at, char letter) =>
            OperatingSystem.IsWindows() && at == text!.Length - 1 && letter == '.';
    }

    /// <summary>
    /// The column and the value's text that a folder's name stands for, or null if it is an ordinary name.
    /// </summary>
    public static (string Column, string? Text)? Parse(string folder) =>
        folder.Split('=', 2) is [{ Length: > 0 } name, var value]
            ? (Unescape(name), value == Null ? null : Unescape(value))
            : null;

    /// <summary>Whether readers of folder trees pass over a file or folder of that name.</summary>
    public static bool IsHidden(string name) => name.StartsWith('.') || (name.StartsWith('_') && !name.Contains('='));

    /// <summary>Replaces each reserved character by a percent sign and its code, as Spark does.</summary>
    /// <param name="text">A column's name or a value.</param>
    /// <param name="also">Picks further characters to escape, given each with its position.</param>
    public static string Escape(string text, Func<int, char, bool>? also = null)
    {
        var escaped = new StringBuilder(text.Length);
        foreach (var (at, letter) in text.Index())
        {
            if (letter < ' ' || Reserved.Contains(letter) || also?.Invoke(at, letter) == true)
            {
                escaped.Append(CultureInfo.InvariantCulture, $"%{(int)letter:X2}");
            }
            else
            {
                escaped.Append(letter);
            }
        }

        return escaped.ToString();
    }

    /// <summary>Undoes <see cref="Escape"/>, and the escapes of other writers.</summary>
    public static string Unescape(string text) => EscapedRun().Replace(text, DecodeRun);

    /// <summary>A value as Spark casts it to a string, with times in UTC. Null for null.</summary>
    public static string? Text(IArrowArray array, int row) =>
        array.IsNull(row)
            ? null
            : array.Data.DataType switch
            {
                DoubleType => JavaFloat(array.Data.Fixed<double>()[row], ScalarText.Format(array, row)!),
                FloatType => JavaFloat(array.Data.Fixed<float>()[row], ScalarText.Format(array, row)!),
                TimestampType => ScalarText.Format(array, row)!.TrimEnd('Z').Replace('T', ' '),
                BinaryType => Encoding.UTF8.GetString(((BinaryArray)array).GetBytes(row)),
                _ => ScalarText.Format(array, row),
            };

    // Spark escapes only ASCII. Other writers escape UTF-8 bytes, so a run that is valid UTF-8 is read as that.
    private static string DecodeRun(Match run)
    {
        var bytes = Convert.FromHexString(run.Value.Replace("%", "", StringComparison.Ordinal));
        return (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes);
    }

    /// <summary>
    /// Spells a number as Java does: with the fewest digits that identify it, but at least two, and with an exponent
    /// unless it is from 0.001 up to 10,000,000.
    /// </summary>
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

        var sign = value < 0 ? "-" : "";
        return exponent is >= -3 and < 7
            ? sign + WithPoint(digits, wholeDigits: exponent + 1)
            : string.Create(CultureInfo.InvariantCulture, $"{sign}{WithPoint(digits, wholeDigits: 1)}E{exponent}");
    }

    /// <summary>Puts a decimal point after that many digits, and pads with zeros so that both sides have one.</summary>
    private static string WithPoint(string digits, int wholeDigits) =>
        wholeDigits <= 0
            ? "0." + new string('0', -wholeDigits) + digits
            : digits.PadRight(wholeDigits + 1, '0').Insert(wholeDigits, ".");

    /// <summary>A number's significant digits, and the power of ten of the first of them.</summary>
    private static (string Digits, int Exponent) Scientific(string number)
    {
        var parts = number.TrimStart('-').Split('E');
        var whole = parts[0].Split('.')[0].Length;
        var all = parts[0].Replace(".", "", StringComparison.Ordinal);
        var leadingZeros = all.Length - all.TrimStart('0').Length;
        var writtenExponent = parts.Length == 2 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        return (all.Trim('0'), writtenExponent + whole - 1 - leadingZeros);
    }

    [GeneratedRegex("(%[0-9A-Fa-f]{2})+")]
    private static partial Regex EscapedRun();
}
