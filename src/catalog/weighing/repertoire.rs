//! The characters for which a weighing is known to agree with a database.
//!
//! The tests compare each character of MySQL's repertoires with MariaDB.

#[derive(Clone, Copy)]
pub(super) enum Repertoire {
    /// PostgreSQL uses ICU too.
    All,
    /// Those that MySQL's versions 5.2 to 14 of the Unicode algorithm weigh as ICU does.
    Mysql,
    /// Likewise for its version 4, in which `ø` and `æ` are letters of their own.
    OldMysql,
    /// Unicode has given more letters a capital since MySQL's table was made.
    General,
    Latin1,
    /// SQL Server's, whose manual does not list all the letters that stand for two.
    Western,
    Ascii,
    Digits,
}

impl Repertoire {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "icu" => Self::All,
            "mysql" => Self::Mysql,
            "old-mysql" => Self::OldMysql,
            "western" => Self::Western,
            "ascii" => Self::Ascii,
            "digits" => Self::Digits,
            _ => return None,
        })
    }

    pub fn has(self, character: char) -> bool {
        let is_ascii = matches!(character, ' '..='~');
        match self {
            Self::All => true,
            Self::Mysql => is_ascii || is_usual_letter(character),
            Self::OldMysql => Self::Mysql.has(character) && !"ÆæÐðØøĐđĦħĿŀŁł".contains(character),
            Self::General => match character {
                ..'\u{180}' | 'Ѐ'..='џ' | 'Ґ' | 'ґ' | '\u{10000}'.. => true,
                '\u{340}'..='\u{387}' | '\u{1F00}'..'\u{2000}' => character == 'Ά',
                _ => {
                    is_usual_letter(character)
                        || !character.is_lowercase()
                            && !character.is_uppercase()
                            && !is_georgian(character)
                }
            },
            Self::Latin1 => character <= 'ÿ',
            Self::Western => {
                is_ascii || matches!(character, 'À'..='ÿ') && !"ÆæÐðÞþß".contains(character)
            }
            Self::Ascii => is_ascii,
            Self::Digits => character.is_ascii_digit(),
        }
    }
}

fn is_georgian(character: char) -> bool {
    matches!(character, '\u{10A0}'..='\u{10FF}')
}

fn is_usual_letter(character: char) -> bool {
    let is_latin =
        matches!(character, 'À'..='ň' | 'Ŋ'..='ž' | 'Ơ' | 'ơ' | 'Ư' | 'ư' | 'Ș'..='ț' | 'Ạ'..='ỹ');
    let is_greek = matches!(character, 'Ά' | 'Έ'..='Ί' | 'Ό' | 'Ύ'..='Ρ' | 'Σ'..='ώ');
    let is_cyrillic = matches!(character, 'А'..='я' | 'Ё' | 'ё' | 'Є' | 'є' | 'І' | 'і');
    let is_hebrew_or_arabic =
        matches!(character, '\u{5D0}'..='\u{5EA}' | '\u{621}'..='\u{63A}' | '\u{641}'..='\u{64A}');
    let is_devanagari = matches!(character, '\u{901}'..='\u{939}' | '\u{93C}'..='\u{94D}');
    let is_kana = matches!(character, 'ぁ'..='ん' | 'ァ'..='ン');
    let is_east_asian = is_kana || matches!(character, '一'..='龥' | '가'..='힣');
    is_latin || is_greek || is_cyrillic || is_hebrew_or_arabic || is_devanagari || is_east_asian
}
