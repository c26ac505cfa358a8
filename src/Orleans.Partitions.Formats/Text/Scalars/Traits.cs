namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>
/// What a value's spelling tells. A column's traits are the union of its values', so their order cannot matter.
/// </summary>
[Flags]
internal enum Traits : uint
{
    None = 0,

    /// <summary>A value that only a string keeps unchanged.</summary>
    Text = 1 << 0,

    /// <summary><c>NULL</c>, <c>N/A</c> and the like.</summary>
    NullWord = 1 << 1,
    TrueOrFalse = 1 << 2,
    Yes = 1 << 3,
    No = 1 << 4,

    Number = 1 << 5,
    NotFinite = 1 << 6,
    Fraction = 1 << 7,
    Exponent = 1 << 8,

    /// <summary>A number with thousands separators.</summary>
    Grouped = 1 << 9,

    /// <summary>A number with leading zeros, such as <c>007</c>.</summary>
    Padded = 1 << 10,

    /// <summary>
    /// <c>+49</c>, <c>(1)</c>, <c>5-</c> or <c>123 456</c>: among whole numbers, more likely a code than an amount.
    /// </summary>
    CodeLike = 1 << 11,

    /// <summary>A number that the type cannot hold with all of its digits.</summary>
    BeyondLong = 1 << 12,
    BeyondDouble = 1 << 13,

    /// <summary>A number only if the decimal mark is a point.</summary>
    NeedsPoint = 1 << 14,
    NeedsComma = 1 << 15,

    /// <summary><c>1.234</c>, which is a number with either decimal mark.</summary>
    LonePoint = 1 << 16,
    LoneComma = 1 << 17,

    /// <summary>A date, with or without a time.</summary>
    Date = 1 << 18,
    Time = 1 << 19,
    Zoned = 1 << 20,
    Unzoned = 1 << 21,
    Nanoseconds = 1 << 22,
    NotIso = 1 << 23,
    DayFirst = 1 << 24,
    MonthFirst = 1 << 25,

    /// <summary>A date such as <c>01/02/2024</c>, which is valid with the day first and with the month first.</summary>
    EitherOrder = 1 << 26,

    /// <summary>A value in quotes that it does not need, in a file that quotes only where it must.</summary>
    Quoted = 1 << 27,
    Unquoted = 1 << 28,

    Object = 1 << 29,
    Array = 1 << 30,

    /// <summary>
    /// Text that no one would take for a number, as they might <c>007</c>, <c>$5</c> or a JSON <c>"5"</c>.
    /// </summary>
    Prose = 1u << 31,

    Boolean = TrueOrFalse | Yes | No,
    Numeric = Number | NotFinite,
    Scalar = Text | Boolean | Numeric | Date,
    Value = Scalar | Object | Array,
}
